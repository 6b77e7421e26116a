# The rules that choose one cell of a cross-validated grid.

#' Check the name of a rule.
#' @param rule Any object. The argument's value.
#' @noRd
check_rule <- function(rule) {
  check_choice(rule, "rule", c("balanced", "min", "1se"))
}

#' The row of the cell that a rule chooses.
#' @param cv Data frame from [cross_validate()].
#' @param rule String.
#' @noRd
choose_cell <- function(cv, rule) {
  best <- which.min(cv$error)
  switch(rule,
    min = , balanced = best,
    "1se" = order(cv$error > cv$error[best] + cv$se[best], cv$features, cv$error)[1]
  )
}
