# A response of several classes, as a binary one for each class against the rest.

# With fewer samples, a fit that leaves one of them out has no two to compare.
least_class_size <- 3

# Code a response of several classes.
# Returns a list of `y`, a factor.
code_classes <- function(y, name) {
  if (is.matrix(y)) {
    abort("`%s` is a matrix; for `family = \"multinomial\"` give each sample's class.", name)
  }
  if (length(category_codes(y)) > 1) y <- decode_categories(y)
  if (is.character(y)) check_spellings(y, name)
  y <- if (is.factor(y)) {
    droplevels(y)
  } else {
    factor(y, if (is.character(y)) sorted_values(y, by_case = FALSE) else sort(unique(y)))
  }
  y <- name_missing_class(y)
  if (nlevels(y) > length(y) / 2) {
    abort(
      paste(
        "`%s` has %d different values in %d samples; `family =",
        "\"multinomial\"` needs classes of several samples each."
      ),
      name, nlevels(y), length(y)
    )
  }
  list(y = y)
}

# A dataset for each class that is large enough to learn.
# Returns a named list.
class_datasets <- function(dataset) {
  y <- dataset$y
  name <- dataset$blueprint$response
  sizes <- tabulate(y[dataset$weights > 0], nlevels(y))
  is_learnt <- sizes >= least_class_size
  if (sum(is_learnt) < 2) {
    abort(
      paste(
        "`%s` has %d class(es) of at least %d samples, but `family =",
        "\"multinomial\"` needs two or more."
      ),
      name, sum(is_learnt), least_class_size
    )
  }
  if (!all(is_learnt)) {
    warn(
      paste(
        "The class(es) %s of `%s` have fewer than %d samples, which is too small to learn; every",
        "sample gets their share as their probability. Merge or drop them."
      ),
      enumerate(levels(y)[!is_learnt], "\""), name, least_class_size
    )
  }
  if (!is.null(dataset$offset)) abort("An offset has no meaning for several classes; remove it.")
  lapply(stats::setNames(nm = levels(y)[is_learnt]), function(class) {
    labels <- c(paste("not", class), class)
    dataset[c("y", "classes")] <- list(as.double(y == class), factor(labels, labels))
    dataset$blueprint$outcome <- NULL
    dataset
  })
}
