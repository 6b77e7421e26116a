#' The localized lasso as a caret model
#'
#' Give the result as `method` to `caret::train()`, which then tunes `lambda1` and `lambda2`. A
#' numeric response is fitted with the Gaussian loss and a two-level factor with the logistic loss.
#'
#' The default grid spans the range that [cv_localized_lasso()] starts from, with `tuneLength`
#' values of each lambda. That function is faster, since it uses warm starts.
#'
#' @param graph A [knn_rule()] or a one-sided formula. A fixed graph cannot be resampled.
#' @param penalty,intercept,standardize,control As in [localized_lasso()].
#' @return A list in the form of caret's custom models. It supports case weights, class
#'   probabilities, `predictors()` and `varImp()`, which is each feature's mean absolute coefficient
#'   on the scale of the fit.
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
caret_model <- function(graph = knn_rule(), penalty = "exclusive", intercept = TRUE,
                        standardize = TRUE, control = solver_control()) {
  rule <- as_rule(graph) %||%
    abort("`graph` is %s, which cannot follow caret's resamples; give a rule.", describe(graph))
  settings <- c(
    new_model("gaussian", penalty, intercept, standardize)[-1],
    list(graph = rule, control = check_control(control))
  )
  # caret may rename the rows of x, and always keeps y in their order.
  arguments <- function(x, y, ...) {
    c(list(x, unname(y), family = if (is.factor(y)) "binomial" else "gaussian", ...), settings)
  }
  lambdas <- c("lambda1", "lambda2")
  # caret chooses these functions' argument names.
  # nolint start: object_name_linter.
  list(
    label = "Localized Lasso", library = "localizedlasso", type = c("Regression", "Classification"),
    parameters = data.frame(
      parameter = lambdas, class = "numeric", label = c("Network penalty", "Sparsity penalty")
    ),
    grid = function(x, y, len = 3, search = "grid") {
      inputs <- do.call(read_inputs, arguments(x, y, .call = NULL, .env = baseenv()))
      caret_grid(do.call(make_problem, inputs), len, search)
    },
    fit = function(x, y, wts, param, lev, last, classProbs, ...) {
      do.call(localized_lasso, c(arguments(x, y, weights = unname(wts), ...), param[lambdas]))
    },
    predict = function(modelFit, newdata, submodels = NULL) {
      type <- if (is.null(modelFit$dataset$classes)) "response" else "class"
      predict(modelFit, newdata, type = type)
    },
    prob = function(modelFit, newdata, submodels = NULL) {
      event <- predict(modelFit, newdata)
      stats::setNames(data.frame(1 - event, event), modelFit$dataset$classes)
    },
    predictors = function(x, ...) selected_features(x),
    varImp = function(object, ...) {
      data.frame(Overall = colMeans(abs(working_coef(object)))[colnames(object$dataset$x)])
    },
    levels = function(x) levels(x$dataset$classes),
    sort = function(x) x[order(-x$lambda2, -x$lambda1), ]
  )
  # nolint end
}

#' Lambdas that are evenly or randomly spread, on a log scale, over the default axes.
#' @param problem List from [make_problem()].
#' @param count Whole number. The values of each lambda, or for a random search the pairs.
#' @param search String. `"grid"` or `"random"`.
#' @noRd
caret_grid <- function(problem, count, search) {
  axes <- lapply(lambda_axes(problem), function(axis) {
    shares <- if (search == "grid") stats::ppoints(count, 0.5) else stats::runif(count)
    min(axis) * (max(axis) / min(axis))^shares
  })
  if (search == "grid") expand.grid(axes, KEEP.OUT.ATTRS = FALSE) else data.frame(axes)
}
