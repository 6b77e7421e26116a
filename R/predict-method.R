#' Predict new samples
#'
#' A new sample gets a model from its place in the graph. The multilevel models use its level or its
#' neighbours; without links, as in a level not seen before, it gets the shared model. The localized
#' lasso takes the [weber_point()] of the linked samples' models, which like a median follows the
#' majority, or without links the mean of all.
#'
#' @param object A regression fit.
#' @param newdata,newx The new samples, in any of the [input_forms], with the covariates and the
#'   graph's variables; a vector is one sample. Columns are matched by name, or without names by
#'   position. A lasso needs only its selected features, unless it finds neighbours on the features
#'   or gives intervals. If omitted, the training samples get their fitted values.
#' @param links For a fixed graph: a matrix of weights of new by training samples, an igraph, or a
#'   data frame of edges `from` new `to` training samples. If omitted, no new sample has links, and
#'   a message says so.
#' @param type String. `"response"` gives the value, probability, count or relative hazard; `"link"`
#'   the linear predictor; `"class"` the likeliest class; `"survival"` a Cox fit's curves;
#'   `"coefficients"` the models; and `"subgroup"` the probabilities of a [subgroup_rule()]'s
#'   subgroups. Predictions and models are then the means over the subgroups.
#' @param ... Must be empty.
#' @param interval String. `"none"`, `"prediction"` or `"confidence"`; see [prediction_intervals].
#' @param level Number. The interval's coverage.
#' @param data Data frame of the new samples' annotation.
#' @param assay String or whole number. By default the one used in training.
#' @param offset,strata Vectors or column names, needed if the fit had them and the new data do not.
#'   Only survival curves need strata.
#' @param times Numbers. When to give the probability of no event, from Breslow's baseline hazard.
#'   Times with units are converted. Curves stay level after the last training event.
#' @param impute Flag. Whether to fill in missing values and absent features from the training data;
#'   by default, if the fit did. See [second_study].
#' @param align Flag. Whether to move each feature from the new study's centre and spread to those
#'   of the training data. It assumes a similar mix of samples, and needs at least 10.
#' @return A value for each new sample, or `NA` with a warning if one that it needs is missing.
#'   Coefficients, curves and intervals (`fit`, `lwr`, `upr`) are matrices with a row for each.
#' @seealso [held_out()], [explain_prediction()]
#' @examples
#' fit <- multilevel_bayes(mpg ~ wt + hp, mtcars[-(1:3), ], graph = ~ factor(cyl))
#' predict(fit, mtcars[1:3, ], interval = "prediction")
#'
#' # A fixed graph
#' toy <- toy_regression(seed = 1)
#' new <- c(1, 11, 21)
#' fit <- localized_lasso(toy$x[-new, ], toy$y[-new], 5, 0.05, graph = toy$graph[-new, -new])
#' predict(fit, toy$x[new, ], links = toy$graph[new, -new])
#' @importFrom stats predict
#' @export
predict.localized_lasso <- function(object, newdata = NULL, links = NULL, type = "response", ...,
                                    newx = NULL, interval = "none", level = 0.95, data = NULL,
                                    assay = NULL, offset = NULL, times = NULL,
                                    strata = NULL, impute = NULL, align = FALSE) {
  check_dots(...)
  object <- upgrade_fit(object, "object")
  check_prediction(object, type, interval, if (!missing(level)) level)
  times <- check_times(times, object, type)
  newdata <- either_newdata(newdata, newx)
  if (is.null(newdata)) {
    needs_refits <- interval != "none" && !has_posterior(object)
    if (length(c(links, data, assay, offset, strata)) > 0 || !isFALSE(align) || needs_refits) {
      abort("`newdata` is missing; give it along with `links`, `interval`, `data`, `assay`, `offset`
        or `align`.")
    }
    if (type == "subgroup") {
      member <- chance_table(object$dataset$subgroups$member, sample_names(object))
      return(stats::napredict(object$dataset$na.action, member))
    }
    if (interval == "none") return(predict_training(object, type, times))
    own <- list(x = apply_scaling(object$dataset$x, object$scaling), side = object$dataset$side)
    own$is_training <- TRUE
    values <- with_interval(object, own, training_link(object), type, interval, level)
    return(stats::napredict(object$dataset$na.action, values))
  }
  new <- read_newdata(object, newdata, links, data, assay, offset, strata, type, impute, align)
  values <- switch(type,
    coefficients = original_units(object, sample_models(new_models(object, new))),
    subgroup = chance_table(new$chances, seq_len(nrow(new$x))),
    survival = mean_over_subgroups(new, function(new) {
      as_type(new_link(object, new), object, type, times, new$stratum)
    }),
    with_interval(object, new, new_link(object, new), type, interval, level)
  )
  restore_rows(values, new)
}

# The new samples, under either name.
either_newdata <- function(newdata, newx) {
  if (!is.null(newdata) && !is.null(newx)) abort("`newdata` and `newx` are synonyms; give one.")
  newdata %||% newx
}

# Check that a fit can give what is asked of it.
check_prediction <- function(fit, type, interval, level) {
  check_choice(type, "type", c("response", "link", "class", "survival", "coefficients", "subgroup"))
  if (type == "subgroup" && is.null(fit$dataset$subgroups)) {
    abort("`type = \"subgroup\"` needs learnt subgroups; refit with `graph = subgroup_rule()`.")
  }
  check_choice(interval, "interval", c("none", "confidence", "prediction"))
  if (type == "class" && is.null(fit$dataset$classes)) {
    abort(
      "`type = \"class\"` needs a binomial fit to two classes, but this is %s; use \"response\".",
      if (is_binary(fit$family)) "a fit to proportions" else fit$family
    )
  }
  if (interval == "none") {
    if (!is.null(level)) abort("`level` needs an interval; add `interval = \"prediction\"`.")
    return(invisible())
  }
  if (interval == "confidence" && !has_posterior(fit)) {
    abort("`interval` is \"confidence\", which needs multilevel_bayes(); a lasso has only
      \"prediction\".")
  }
  is_value <- type %in% c("response", "link")
  if (!is_value || interval == "prediction" && !isTRUE(get_family(fit$family)$additive)) {
    for_mean <- "use \"confidence\" for the mean, with the `type` \"response\" or \"link\""
    abort("This `interval` is for the value of a gaussian response, not for a %s fit with
      `type = \"%s\"`; %s.", fit$family, type, if (has_posterior(fit)) for_mean else "remove it")
  }
  if (!is.null(level)) check_level(level)
}

# Check the times of survival curves.
check_times <- function(times, fit, type) {
  if (type != "survival") {
    if (!is.null(times)) abort("`times` is for `type = \"survival\"`; add that, or remove it.")
    return(NULL)
  }
  if (is.null(get_family(fit$family)$survival)) {
    abort("`type = \"survival\"` needs a cox fit, but this is %s; use \"response\".", fit$family)
  }
  if (inherits(times, c("units", "difftime"))) {
    times <- in_units(times, fit$dataset$blueprint$time_unit, "times", "the training times")
  }
  if (!is.numeric(times) || length(times) == 0 || anyNA(times) || any(times < 0)) {
    abort("`times` is %s; give the times of the curves, as numbers of at least 0.", describe(times))
  }
  as.double(times)
}
