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
#'   of the training data. It supposes a like mix of samples, and needs at least 10.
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
  if (!is.null(newdata) && !is.null(newx)) abort("`newdata` and `newx` are synonyms; give one.")
  newdata <- newdata %||% newx
  if (is.null(newdata)) {
    if (length(c(links, data, assay, offset, strata)) > 0 || !isFALSE(align) ||
          interval != "none" && !has_posterior(object)) {
      abort(
        "`newdata` is missing; give it along with %s.",
        "`links`, `interval`, `data`, `assay`, `offset` or `align`"
      )
    }
    if (type == "subgroup") {
      member <- chance_table(object$dataset$subgroups$member, sample_names(object))
      return(stats::napredict(object$dataset$na.action, member))
    }
    values <- predict_training(object, type, times)
    if (interval == "none") return(values)
    own <- list(
      x = apply_scaling(object$dataset$x, object$scaling), side = object$dataset$side,
      is_training = TRUE
    )
    ends <- interval_ends(object, own, training_link(object), type, interval, level)
    return(cbind(fit = values, stats::napredict(object$dataset$na.action, ends)))
  }
  # A sample's model does not depend on its offset.
  if (type %in% c("coefficients", "subgroup") && is.null(offset)) {
    object$dataset$blueprint$offset <- NULL
  }
  new <- read_newdata(
    object, newdata, links, data, assay, offset, strata, type == "survival", impute, align,
    for_models = type == "coefficients"
  )
  if (type == "coefficients") {
    return(restore_rows(original_units(object, sample_models(new_models(object, new))), new))
  }
  if (type == "subgroup") return(restore_rows(chance_table(new$chances, seq_len(nrow(new$x))), new))
  link <- new_link(object, new)
  values <- as_type(link, object, type, times, new$stratum)
  if (type == "survival" && !is.null(new$chances)) {
    values <- mix_values(in_each_subgroup(new, function(new) {
      as_type(new_link(object, new), object, type, times, new$stratum)
    }), new$chances)
  }
  if (interval != "none") {
    values <- cbind(fit = values, interval_ends(object, new, link, type, interval, level))
  }
  restore_rows(values, new)
}

# The ends of some predictions' intervals, as the columns `lwr` and `upr`.
# `link`: their linear predictor.
interval_ends <- function(fit, new, link, type, interval, level) {
  if (length(link) == 0) return(cbind(lwr = double(), upr = double()))
  if (!is.null(new$chances)) return(mixed_ends(fit, new, link, type, interval, level))
  model <- fit_model(fit)
  variance <- if (any(new$gaps)) filling_variance(fit, new, new_models(fit, new)) else 0
  added <- stats::qnorm((1 + level) / 2)^2 * variance
  if (is.null(model$margins)) {
    ends <- prediction_interval(fit, new, level)
    half <- (ends[, "upr"] - ends[, "lwr"]) / 2
    return(ends + outer(ifelse(is.finite(half), sqrt(half^2 + added) - half, 0), c(-1, 1)))
  }
  margins <- lapply(plausible_fillings(fit, new), function(new) {
    model$margins(fit, model, new, level, interval)
  })
  margins <- sqrt(rowMeans(do.call(cbind, margins)^2) + added)
  cbind(lwr = as_type(link - margins, fit, type), upr = as_type(link + margins, fit, type))
}

# The same for samples whose subgroup is uncertain: the quantiles of the mixture of its outcomes.
mixed_ends <- function(fit, new, link, type, interval, level) {
  links <- do.call(cbind, in_each_subgroup(new, function(new) new_link(fit, new)))
  own_ends <- function(new) {
    interval_ends(fit, replace(new, "chances", list(NULL)), link, "link", interval, level)
  }
  # A lasso's refits place the samples themselves, and give one interval for all subgroups.
  ends <- if (has_posterior(fit)) in_each_subgroup(new, own_ends) else list(own_ends(new))
  margins <- vapply(ends, function(ends) (ends[, "upr"] - ends[, "lwr"]) / 2, link)
  if (!all(is.finite(margins))) return(ends[[1]])
  spreads <- matrix(margins, nrow(links), ncol(links)) / stats::qnorm((1 + level) / 2)
  lwr <- pmin(link, mixed_quantile((1 - level) / 2, links, spreads, new$chances))
  upr <- pmax(link, mixed_quantile((1 + level) / 2, links, spreads, new$chances))
  if (!has_posterior(fit)) {
    return(cbind(lwr = pmin(lwr, ends[[1]][, "lwr"]), upr = pmax(upr, ends[[1]][, "upr"])))
  }
  cbind(lwr = as_type(lwr, fit, type), upr = as_type(upr, fit, type))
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
      if (fit$family == "binomial") "a fit to proportions" else fit$family
    )
  }
  if (interval == "none") {
    if (!is.null(level)) abort("`level` needs an interval; add `interval = \"prediction\"`.")
    return(invisible())
  }
  if (interval == "confidence" && !has_posterior(fit)) {
    abort(
      paste(
        "`interval` is \"confidence\", which needs",
        "multilevel_bayes(); a lasso has only \"prediction\"."
      )
    )
  }
  is_value <- type %in% c("response", "link")
  if (!is_value || interval == "prediction" && !isTRUE(get_family(fit$family)$additive)) {
    abort(
      paste(
        "This `interval` is for the value of a gaussian response, not",
        "for a %s fit with `type = \"%s\"`; %s."
      ),
      fit$family, type,
      if (has_posterior(fit)) {
        "use \"confidence\" for the mean, with the `type` \"response\" or \"link\""
      } else {
        "remove it"
      }
    )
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
