# broom chooses the argument names with dots.
# nolint start: object_name_linter.

#' @rdname tidy.localized_lasso
#' @exportS3Method generics::augment
augment.localized_lasso <- function(x, data = NULL, newdata = NULL, ..., coefficients = FALSE,
                                    type.predict = "response", type.residuals = "response",
                                    se_fit = FALSE, conf.level = NULL) {
  x <- upgrade_fit(x, "x")
  if (check_flag(se_fit, "se_fit")) {
    check_posterior(x, "`se_fit`")
    abort("`se_fit` is not available; give `interval = \"confidence\"` instead.")
  }
  settings <- list(...)
  settings$type <- settings[["type"]] %||% type.predict
  settings$level <- settings[["level"]] %||% if (!is.null(settings[["interval"]])) conf.level
  if (identical(settings[["interval"]], "none")) settings[c("interval", "level")] <- NULL
  if (identical(settings$type, "coefficients")) {
    abort("augment() adds predictions, not coefficients; write `coefficients = TRUE` for those.")
  }
  check_choice(type.residuals, "type.residuals", c("response", "pearson", "deviance"))
  x$dataset$na.action <- NULL
  if (!is.null(newdata)) settings[c("newdata", "data")] <- list(newdata, data)
  predicted <- function(...) {
    changes <- list(...)
    kept <- setdiff(names(settings), if (length(changes) > 0) c("type", "interval", "level"))
    do.call(function(...) predict(x, ...), c(settings[kept], changes))
  }
  predictions <- predicted()
  added <- prediction_columns(predictions, x)
  if (is.null(newdata)) {
    table <- training_table(x, data)
    if (is_regression(x)) added$.resid <- residuals(x, type = type.residuals)
    added$.group <- x$groups
  } else {
    table <- new_table(newdata, predictions)
    source <- if (!is.null(dim(newdata))) response_source(x, newdata, data, settings[["assay"]])
    y <- if (isTRUE(source$n > 0)) own_response(x, source)
    if (!is.null(y)) {
      new <- read_new_response(x, source, y)
      link <- suppressWarnings(suppressMessages(predicted(type = "link")))
      added$.resid <- get_family(x$family)$residuals(new$y, link, new$weights, type.residuals)
    }
  }
  if (check_flag(coefficients, "coefficients")) {
    models <- suppressMessages(predicted(type = "coefficients"))
    terms <- c(if (x$intercept) "(Intercept)", selected_features(x), x$dataset$covariates)
    added[sprintf(".coef_%s", terms)] <- lapply(terms, function(term) models[, term])
  }
  add_columns(table, added)
}
# nolint end

#' @exportS3Method generics::augment
augment.localized_fits <- function(x, ...) {
  tables <- each_fit(x, augment.localized_lasso, ...)
  add_columns(`attr<-`(stack_tables(tables, x), "sf_column", attr(tables[[1]], "sf_column")), NULL)
}

#' @exportS3Method generics::augment
augment.localized_classes <- function(x, data = NULL, newdata = NULL, ...) {
  observed <- attr(x, "observed")
  if (is.null(newdata)) {
    check_dots(...)
    dataset <- x[[1]]$dataset
    probabilities <- predict(x)
    if (nrow(probabilities) > length(observed)) probabilities <- probabilities[-dataset$na.action, ]
    table <- training_table(x[[1]], data)
    if (is.null(data)) table[[dataset$blueprint$response]] <- observed
  } else {
    probabilities <- predict(x, newdata, ..., type = "response", data = data)
    table <- new_table(newdata, probabilities)
  }
  columns <- lapply(asplit(probabilities, 2), c)
  names(columns) <- paste0(".probability_", names(columns))
  add_columns(table, c(list(.fitted = likeliest_class(observed, probabilities)), columns))
}

# New data as a table to add columns to. Other containers give only their samples' names.
new_table <- function(newdata, predictions) {
  table <- as_base_table(newdata)
  if (is.data.frame(table) || is.matrix(table)) table else cbind(predictions)[, 0, drop = FALSE]
}

# Predictions as a list of columns.
prediction_columns <- function(predictions, fit) {
  if (!is.matrix(predictions)) {
    return(stats::setNames(list(predictions), if (is_regression(fit)) ".fitted" else ".cluster"))
  }
  if (!identical(colnames(predictions), c("fit", "lwr", "upr"))) return(list(.fitted = predictions))
  list(.fitted = predictions[, "fit"], .lower = predictions[, "lwr"], .upper = predictions[, "upr"])
}

# The rows of a table that belong to a fit's samples, or else the columns that the fit has.
training_table <- function(fit, data) {
  if (is.null(data)) return(model_table(fit$dataset))
  data <- as_base_table(data)
  if (!is.data.frame(data)) abort("`data` is %s; give a data frame.", describe(data))
  rows <- table_positions(open_table(data, "data"), fit, "data")
  if (identical(rows, seq_len(nrow(data)))) return(data)
  structure(lapply(.subset(data, TRUE), take_column, rows),
    class = "data.frame", sf_column = attr(data, "sf_column"),
    row.names = row_labels(data)[rows] %||% rows
  )
}

# Take rows of a user's column with its class, which `[` drops if its package is not loaded.
take_column <- function(value, rows) {
  taken <- take_values(value, rows)
  lost <- setdiff(names(attributes(value)), names(attributes(taken)))
  if (is.object(value) && !is.object(taken) && !"tsp" %in% lost) {
    attributes(taken)[lost] <- attributes(value)[lost]
  }
  taken
}

# Add columns to a table, as a tibble. A table with a geometry stays spatial.
add_columns <- function(table, added) {
  labels <- row_labels(table)
  geometry <- attr(table, "sf_column")
  columns <- if (is.matrix(table)) as.list(as.data.frame(table)) else .subset(table, TRUE)
  columns <- c(if (!is.null(labels)) list(.rownames = as.character(labels)), columns)
  columns[names(added)] <- lapply(added, function(column) {
    if (is.matrix(column)) `rownames<-`(column, NULL) else unname(column)
  })
  if (is.null(geometry)) return(tidy_table(columns))
  check_installed("sf", "to keep a geometry")
  sf::st_as_sf(tidy_table(columns), sf_column_name = geometry)
}
