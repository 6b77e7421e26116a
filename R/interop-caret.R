#' Fit through caret
#'
#' Give the result as `method` to `caret::train()`, which passes other arguments on to the fit.
#' caret tunes both penalties of the localized lasso (more slowly than [cv_localized_lasso()]), and
#' `alpha` of the multilevel lasso, which chooses its other penalties within each resample. The
#' Bayesian model needs no tuning.
#'
#' A formula in `train()` must include the graph's variables and the covariates.
#'
#' @param graph A rule of [graph_forms]; by default the model's own. A fixed graph cannot be
#'   resampled.
#' @param penalty,intercept,standardize,control,covariates,penalty_factor,impute As in
#'   [localized_lasso()].
#' @param offset A column's name, or a formula such as `~ log(exposure)`.
#' @param family String, or `NULL` to follow the response: numbers, or two or more classes.
#'   caret cannot score survival times.
#' @param model String. `"localized"`, `"multilevel"` or `"bayes"`.
#' @return A custom model for caret, with case weights, class probabilities, `predictors()` and
#'   `varImp()`: each feature's mean absolute slope on the scale of the fit. For more than two
#'   classes the fit is `finalModel$classes`.
#' @examples
#' model <- caret_model(graph = knn_rule(k = 3))
#' model$grid(mtcars[c("wt", "hp")], mtcars$mpg, len = 2)
#' \donttest{
#' if (requireNamespace("caret", quietly = TRUE)) {
#'   folds <- caret::trainControl("cv", number = 3)
#'   caret::train(mpg ~ wt + hp, mtcars, method = model, trControl = folds)
#' }
#' }
#' @export
caret_model <- function(graph = knn_rule(), penalty = NULL, intercept = TRUE, standardize = TRUE,
                        control = solver_control(), covariates = NULL, penalty_factor = NULL,
                        offset = NULL, family = NULL, model = "localized", impute = FALSE) {
  model <- models()[[check_choice(model, "model", names(models()))]]
  if (missing(graph)) graph <- eval(formals(model$fitter)$graph)
  rule <- if (!is.null(graph)) as_rule(graph) %||%
    abort("`graph` is %s, which cannot follow caret's resamples; give a rule.", describe(graph))
  if (!is.null(offset) && is.null(named_offset(offset, baseenv()))) {
    abort("`offset` is %s, which cannot follow caret's resamples; name a column.", describe(offset))
  }
  if (!is.null(family) && has_pairs(check_family(family))) {
    abort("`family` is \"cox\", but caret cannot score survival times; use nested_cv().")
  }
  new_model(model, "gaussian", penalty %||% "l1", intercept, standardize)
  settings <- drop_null(list(
    penalty = penalty, intercept = intercept, standardize = standardize,
    control = check_control(control), covariates = as_covariates(covariates),
    penalty_factor = penalty_factor, offset = offset,
    impute = if (check_flag(impute, "impute")) TRUE
  ))
  settings["graph"] <- list(rule)
  factors <- unlist(lapply(c(rule$on, settings$covariates), formula_names))
  # caret may rename the rows of x, and always keeps y in their order.
  arguments <- function(x, y, ...) {
    data <- list(restore_factors(x, find_dummies(x, factors)), unname(y))
    c(data, caret_arguments(y, family, settings, list(...)))
  }
  parameters <- model$caret$parameters
  grid <- function(x, y, len = 3, search = "grid") {
    given <- arguments(x, y, .model = model, .call = NULL, .env = baseenv())
    inputs <- suppressMessages(do.call(read_inputs, given))
    axes <- model$caret$grid(
      make_problem(inputs$dataset %||% inputs$several[[1]], inputs$model, inputs$control),
      function() if (search == "grid") stats::ppoints(len, 0.5) else stats::runif(len)
    )
    if (search == "grid") expand.grid(axes, KEEP.OUT.ATTRS = FALSE) else data.frame(axes)
  }
  # caret chooses these functions' argument names.
  # nolint start: object_name_linter.
  fit <- function(x, y, wts, param, lev, last, classProbs, ...) {
    given <- c(arguments(x, y, weights = unname(wts), ...), param[names(parameters)])
    # What there is to say about the data is said once, by the final fit.
    fit <- (if (isTRUE(last)) identity else suppressMessages)(do.call(model$fitter, given))
    # caret adds fields to what it gets, which must not pass for classes.
    if (inherits(fit, "localized_classes")) fit <- list(classes = fit)
    fit$dummies <- find_dummies(x, factors)
    fit
  }
  c(caret_readers(), list(
    label = sub("model", "Model", sub("lasso", "Lasso", model$title)), grid = grid, fit = fit,
    parameters = data.frame(
      parameter = names(parameters),
      class = ifelse(names(parameters) == "smooth", "logical", "numeric"),
      label = unname(parameters)
    ),
    # Simpler models have larger penalties, and no curves.
    sort = function(x) {
      keys <- lapply(x[rev(names(parameters))], function(own) if (is.logical(own)) own else -own)
      x[do.call(order, unname(keys)), , drop = FALSE]
    }
  ))
}

# The arguments of a fit: caret_model()'s `family` and `settings`, and those that train() `passed`.
caret_arguments <- function(y, family, settings, passed) {
  usual <- c("gaussian", "binomial", "multinomial")[findInterval(nlevels(y), c(0, 1, 3))]
  settings$family <- check_family(family %||% usual)
  if (!is.null(passed[["family"]]) && check_family(passed$family) == settings$family) {
    passed$family <- NULL
  }
  twice <- intersect(names(passed), names(settings))
  if (length(twice) > 0) {
    abort("train() got %s, which the grid needs too; give it to caret_model().", enumerate(twice))
  }
  c(settings, passed)
}

# The parts of a caret model that read a fit.
caret_readers <- function() {
  predicted <- function(fit, newdata, type) {
    predict(fit[["classes"]] %||% fit, restore_factors(newdata, fit[["dummies"]]), type = type)
  }
  fits_of <- function(fit) fit[["classes"]] %||% list(fit)
  classes_of <- function(fit) levels(attr(fit[["classes"]], "observed") %||% fit$dataset$classes)
  list(
    library = "localizedlasso", type = c("Regression", "Classification"),
    predict = function(modelFit, newdata, submodels = NULL) {
      is_class <- !is.null(fits_of(modelFit)[[1]]$dataset$classes)
      predicted(modelFit, newdata, if (is_class) "class" else "response")
    },
    prob = function(modelFit, newdata, submodels = NULL) {
      shares <- predicted(modelFit, newdata, "response")
      if (!is.matrix(shares)) shares <- cbind(1 - shares, shares)
      shares <- stats::setNames(data.frame(shares), classes_of(modelFit))
      # A resample may lack a class.
      shares[setdiff(modelFit[["obsLevels"]], names(shares))] <- 0
      shares
    },
    predictors = function(x, ...) {
      unique(unlist(lapply(unname(fits_of(x)), function(fit) {
        setdiff(colnames(fit$dataset$x)[used_columns(fit)], fit$dataset$covariates)
      })))
    },
    varImp = function(object, ...) {
      sizes <- lapply(fits_of(object), function(fit) {
        colMeans(abs(working_coef(fit)))[fit$dataset$blueprint$features]
      })
      data.frame(Overall = Reduce(`+`, sizes) / length(sizes))
    },
    levels = classes_of
  )
  # nolint end
}

# caret's formula route turns each factor into numeric columns, but a graph on a factor needs it
# back. List the columns that it made of each absent variable among `names`.
find_dummies <- function(x, names) {
  absent <- setdiff(names, colnames(x))
  found <- lapply(absent, function(name) {
    plain <- gsub("`", "", colnames(x))
    longer <- absent[absent != name & startsWith(absent, name)]
    is_own <- startsWith(plain, name) & !grepl(":", plain, fixed = TRUE) & !colnames(x) %in% names
    columns <- colnames(x)[is_own & rowSums(outer(plain, longer, startsWith)) == 0]
    counts <- vapply(columns, function(column) length(unique(x[, column])), 0)
    is_contrast <- grepl("([.][LQC]|[0-9])$", columns) & counts <= length(columns) + 1
    factor_run(x, columns[counts <= 2 | is_contrast], name)
  })
  Filter(length, stats::setNames(found, absent))
}

# A factor's indicators, among the columns that start with its name. k of them are adjacent and
# have k + 1 distinct rows. Unrelated columns mostly have a separator, as in `cyl_small`.
factor_run <- function(x, columns, name) {
  endings <- substring(gsub("`", "", columns), nchar(name) + 1)
  is_set_off <- grepl("^([_ ]|[.](?![LQC]$))", endings, perl = TRUE)
  if (!all(is_set_off)) columns <- columns[!is_set_off]
  if (length(columns) == 0) return(columns)
  runs <- split(columns, match(columns, colnames(x)) - seq_along(columns))
  whole <- Filter(function(run) nrow(unique(x[, run, drop = FALSE])) <= length(run) + 1, runs)
  if (length(whole) == 0 || sum(lengths(whole) == max(lengths(whole))) > 1) {
    abort(
      "The columns %s do not make up one factor `%s`; give train() the data as `x` and `y`.",
      enumerate(columns), name
    )
  }
  whole[[which.max(lengths(whole))]]
}

# Replace each set of such columns by a label for each distinct row of theirs.
restore_factors <- function(x, dummies) {
  if (length(dummies) == 0 || !all(unlist(dummies) %in% colnames(x))) return(x)
  x <- as.data.frame(x)
  for (name in names(dummies)) {
    columns <- dummies[[name]]
    x[[name]] <- apply(as.matrix(x[columns]), 1, function(row) {
      if (anyNA(row)) return(NA_character_)
      if (all(row == 0)) return("(reference)")
      if (sum(row != 0) == 1 && sum(row) == 1) return(columns[row == 1])
      paste(name, toString(signif(row, 8)))
    })
  }
  x[!names(x) %in% unlist(dummies)]
}
