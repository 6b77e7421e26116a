# The call that a fit remembers, and update(), which makes it again.

# Make a call fit to store: no environments and no data, which `do.call()` would put in it.
plain_call <- function(call, name) {
  if (call_name(call[[1]]) != "::") call[[1]] <- as.name(name)
  call[-1] <- lapply(as.list(call)[-1], plain_argument)
  call
}

# Write one argument as code, or as a placeholder where it is data.
plain_argument <- function(value) {
  if (inherits(value, "formula")) return(as.call(as.list(shallow_formula(value))))
  if (inherits(value, c("knn_rule", "solver_control"))) {
    maker <- intersect(class(value), c("knn_rule", "solver_control"))
    settings <- unclass(value)[intersect(names(value), names(formals(maker)))]
    if (isTRUE(attr(value, "open"))) settings[c("k", "kernel")] <- NULL
    return(as.call(c(as.name(maker), lapply(settings, plain_argument))))
  }
  if (is.function(value)) {
    known <- c("na.omit", "na.exclude", "na.fail", names(families()))
    known <- intersect(known, getNamespaceExports("stats"))
    name <- Find(function(name) identical(value, getExportedValue("stats", name)), known)
    if (!is.null(name)) return(name)
  }
  is_small <- is.null(value) || is.atomic(value) && is.null(dim(value)) && length(value) <= 20
  if (is.language(value) || is_small) value else quote(`<data>`)
}

# The call with the arguments around a formula in their places, or `NULL` if they are already.
# The 1 in `f(y ~ ., data = d, 1, 2)` lands in `y`. A function without `y` has the opposite fault:
# the `d` in `f(~ ., d, 3)` lands in its second argument.
repaired_call <- function(call, typed, env) {
  frame <- parent.frame()
  has <- function(...) all(c(...) %in% names(call))
  if (!"y" %in% names(frame)) {
    if (!has("x") || has("data") || !inherits(frame$x, "formula")) return(NULL)
    named <- match.call(function(x, data, ...) NULL, typed, envir = env)
    return(if (!is.null(dim(eval(named[["data"]], env)))) named)
  }
  if (any(c("x", "y") %in% names(typed))) return(NULL)
  after_data <- has("data", "x", "y") && inherits(frame$x, "formula") && is.null(dim(frame$y))
  if (!has("formula", "x") && !after_data) return(NULL)
  named <- match.call(function(...) NULL, typed, envir = env)
  names(named)[names(named) == "formula"] <- "x"
  names(named)[names(named) == "data"] <- "y"
  named
}

#' Refit with other arguments
#'
#' `update()` makes the call of a fit again with some arguments changed. As for [lm()], the data
#' are looked up where `update()` is called. A fit made by [do.call()] does not keep the values
#' of its data arguments in its call, so give those again.
#'
#' @param object,x A fit of any kind.
#' @param formula. Formula. Changes to the fit's formula, with `.` for what it had on that side.
#' @param ... Named arguments to change. `NULL` removes one. For `formula()`, must be empty.
#' @param evaluate Flag. `FALSE` returns the new call instead of making it.
#' @return The new fit. `formula()` returns the formula of a fit that has one.
#' @examples
#' fit <- localized_lasso(mpg ~ wt + hp, mtcars, lambda1 = 5, lambda2 = 0.1)
#' update(fit, lambda1 = 50)
#' formula(update(fit, . ~ . - hp + poly(disp, 2)))
#' @importFrom stats update
#' @method update localized_lasso
#' @export
update.localized_lasso <- function(object, formula., ..., # nolint: object_name_linter.
                                   evaluate = TRUE) {
  call <- as.list(upgrade_fit(object, "object")$call)
  changes <- as.list(match.call(expand.dots = FALSE)$...)
  if (sum(nzchar(names(changes))) < length(changes)) {
    abort("update() got an unnamed argument; name each one that is to change.")
  }
  if (!is.null(object$dataset$blueprint$formula)) {
    call <- name_formula_arguments(call, isTRUE(object$dataset$blueprint$piped))
    call$formula <- plain_argument(object$dataset$blueprint$formula)
  }
  if (!missing(formula.)) call$formula <- update_formula(formula.localized_lasso(object), formula.)
  call[names(changes)] <- changes
  if (!is.null(object[["cv"]]) && leaves_nothing_open(call, object, parent.frame())) {
    call[setdiff(c("rule", "nfolds"), names(changes))] <- NULL
  }
  call <- as.call(drop_null(call))
  if (!check_flag(evaluate, "evaluate")) return(call)
  lost <- vapply(call, function(part) is.name(part) && grepl("^(<data>|[.][.][0-9]+)$", part), NA)
  if (any(lost)) {
    abort("The fit's call does not hold %s, which came through do.call() or `...`; give them again
      in update().", enumerate(names(call)[lost]))
  }
  if (is.name(call[[1]]) && !exists(as.character(call[[1]]), parent.frame())) {
    call[[1]] <- call("::", quote(localizedlasso), call[[1]])
  }
  fit <- eval(call, parent.frame())
  # The fit of one class has the call of all.
  class <- object[["one_class"]]
  if (inherits(fit, "localized_classes") && isTRUE(class %in% names(fit))) fit[[class]] else fit
}

# Whether a changed call of a tuned fit gives one value for all that it could tune, so that the
# settings of its cross-validation no longer apply.
leaves_nothing_open <- function(call, fit, env) {
  if (grepl("cv_", deparse1(call[[1]]))) return(FALSE)
  value <- function(name) tryCatch(eval(call[[name]], env), error = function(error) NULL)
  offered <- fit[["offered"]] %||% fit_lambdas(fit)
  penalties <- grep("^lambda|^alpha", names(offered), value = TRUE)
  # A penalty with one value that the call did not give was fixed for having no effect.
  is_fixed <- lengths(offered[penalties]) == 1 & !penalties %in% names(fit$call)
  counts <- lengths(lapply(penalties, value))
  graph <- value("graph")
  all(counts == 1 | counts == 0 & is_fixed) && length(value("max_features")) <= 1 &&
    !(inherits(graph, "knn_rule") && length(graph$k) > 1)
}

# Call the formula and the data of a call by those names, wherever they were given.
# `data_first`: whether `x` was the data and `y` the formula, as after a pipe.
name_formula_arguments <- function(call, data_first) {
  places <- stats::na.omit(match(c("formula", "x", "y", "data"), names(call)))
  if (length(places) == 2 && data_first) places <- rev(places)
  names(call)[places] <- c("formula", "data")[seq_along(places)]
  call
}

# Fill the dots of a new formula from an old one, which may have dots or many terms itself.
update_formula <- function(old, new) {
  new <- stats::as.formula(new)
  variables <- formula_names(old)
  if (!"." %in% variables && length(variables) <= 100) return(plain_argument(update(old, new)))
  fill <- function(side, dot) do.call(substitute, list(side, list(. = dot)))
  right <- fill(new[[length(new)]], old[[length(old)]])
  if (length(old) == 2) return(call("~", right))
  call("~", if (length(new) == 3) fill(new[[2]], old[[2]]) else old[[2]], right)
}

#' @rdname update.localized_lasso
#' @importFrom stats formula
#' @export
formula.localized_lasso <- function(x, ...) {
  formula <- x$dataset$blueprint$formula
  if (is.null(formula)) abort("The fit was not made from a formula; give a new `x` instead.")
  environment(formula) <- parent.frame()
  formula
}
