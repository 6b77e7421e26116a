# A formula's right side as a list of summands, which needs no recursion however long it is.

# Split the right side of a formula at its outermost `+` and `-`, without recursion.
# Returns a list of `parts` (expressions) and `added` (flags: `FALSE` after a minus).
split_summands <- function(side) {
  parts <- list()
  added <- logical()
  repeat {
    head <- call_name(side)
    if (head == "(") {
      side <- side[[2]]
      next
    }
    is_sum <- head %in% c("+", "-")
    parts[[length(parts) + 1]] <- if (is_sum) side[[length(side)]] else side
    added[length(parts)] <- head != "-"
    if (!is_sum || length(side) == 2) break
    side <- side[[2]]
  }
  list(parts = rev(parts), added = rev(added))
}

# Join summands again.
# `added`: `FALSE` for the parts to subtract.
join_summands <- function(parts, added = rep(TRUE, length(parts))) {
  side <- if (added[1]) parts[[1]] else call("-", parts[[1]])
  for (k in seq_along(parts)[-1]) side <- call(if (added[k]) "+" else "-", side, parts[[k]])
  side
}

# Bracket the names in a very long formula, which would overflow the stack of `readRDS()`.
shallow_formula <- function(formula) {
  if (length(all.names(formula)) < 4000) return(formula)
  summands <- split_summands(formula[[length(formula)]])
  simple <- summands$added & vapply(summands$parts, is.name, NA)
  first <- !simple | !c(FALSE, utils::head(simple, -1)) | seq_along(simple) %% 50 == 0
  runs <- lapply(unname(split(summands$parts, cumsum(first))), function(run) {
    if (length(run) > 1) call("(", join_summands(run)) else run[[1]]
  })
  formula[[length(formula)]] <- join_summands(runs, summands$added[first])
  formula
}

# The variables of a formula, however long it is.
formula_names <- function(formula) {
  parts <- split_summands(formula[[length(formula)]])$parts
  unique(as.character(unlist(lapply(c(if (length(formula) == 3) formula[[2]], parts), free_names))))
}
