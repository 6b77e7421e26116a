# Reads a model formula. terms() needs memory and stack that grow with the square of the number of
# variables, so it sees only what needs it; columns that stand alone are listed by name.

#' Split the right side of a formula at its outermost `+` and `-`, without recursion.
#' @param side Language object.
#' @return A list of `parts` (expressions) and `added` (flags: `FALSE` after a minus).
#' @noRd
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

#' Join summands again.
#' @param parts List of expressions.
#' @param added Logical vector. `FALSE` for the parts to subtract.
#' @noRd
join_summands <- function(parts, added = rep(TRUE, length(parts))) {
  side <- if (added[1]) parts[[1]] else call("-", parts[[1]])
  for (k in seq_along(parts)[-1]) side <- call(if (added[k]) "+" else "-", side, parts[[k]])
  side
}

#' Bracket the names in a very long formula, which would overflow the stack of `readRDS()`.
#' @param formula Formula or `NULL`.
#' @noRd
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

#' The variables of a formula, however long it is.
#' @param formula Formula.
#' @noRd
formula_names <- function(formula) {
  parts <- split_summands(formula[[length(formula)]])$parts
  unique(as.character(unlist(lapply(c(if (length(formula) == 3) formula[[2]], parts), free_names))))
}

#' Whether an expression is a call of `offset()`.
#' @param expression Language object or constant.
#' @noRd
is_offset <- function(expression) {
  is.call(expression) && length(expression) == 2 &&
    deparse1(expression[[1]]) %in% c("offset", "stats::offset")
}

#' Split the right side of a formula into summands, and set its offsets aside.
#' @param side Language object.
#' @return A list like that of [split_summands()], with the expressions inside the `offsets`.
#' @noRd
split_offsets <- function(side) {
  summands <- split_summands(side)
  if (!"offset" %in% all.names(side)) return(summands)
  pieces <- Map(function(part, added) {
    if (is_offset(part)) return(list(offsets = if (added) list(part[[2]])))
    is_sum <- added && call_name(part) %in% c("(", "+", "-") && "offset" %in% all.names(part)
    if (is_sum) split_offsets(part) else list(parts = list(part), added = added)
  }, summands$parts, summands$added)
  gather <- function(name) do.call(c, lapply(pieces, `[[`, name))
  list(parts = gather("parts"), added = gather("added"), offsets = unique(gather("offsets")))
}

#' Write out each `.` of some summands.
#' @param summands List from [split_summands()].
#' @param dot List of names. The columns that `.` stands for.
#' @noRd
expand_dot <- function(summands, dot) {
  pieces <- Map(function(part, added) {
    if (identical(part, quote(.))) return(dot)
    if (is.name(part)) return(list(part))
    if (call_name(part) == "(" && is_sum_of_names(part)) {
      return(expand_dot(split_summands(part), dot)$parts)
    }
    if (!"." %in% free_names(part)) return(list(part))
    if (!length(dot) %in% 1:1000) {
      abort(
        "`formula` has `.` inside `%s`, where it stands for %d columns; name at most 1000.",
        deparse1(part), length(dot)
      )
    }
    list(do.call(substitute, list(part, list(. = call("(", join_summands(dot))))))
  }, summands$parts, summands$added)
  list(parts = do.call(c, pieces), added = rep(summands$added, lengths(pieces)))
}

#' Whether an expression only adds up names.
#' @param expression Language object.
#' @noRd
is_sum_of_names <- function(expression) {
  summands <- split_summands(expression)
  all(summands$added, vapply(summands$parts, is.name, NA))
}

#' Read the right side of a formula.
#' @param formula Formula.
#' @param dot Character vector. The columns that `.` stands for.
#' @return A `design`: `alone` (the columns that are terms by themselves and in no other term),
#'   `terms` (all the rest, or `NULL`), `rank` (the order of both, as `lm()` has it), `intercept`.
#' @noRd
read_design <- function(formula, dot) {
  summands <- expand_dot(split_offsets(formula[[length(formula)]]), lapply(dot, as.name))
  parts <- summands$parts
  labels <- vapply(parts, function(part) if (is.name(part)) as.character(part) else "", "")
  entangled <- labels == "" | labels %in% unlist(lapply(parts[labels == ""], free_names))
  last_word <- length(labels) + 1 - match(labels, rev(labels))
  alone <- which(!entangled & summands$added & summands$added[last_word] & !duplicated(labels))
  design <- list(alone = labels[alone], rank = alone, intercept = TRUE)
  if (!any(entangled)) return(design)

  terms <- as_terms(join_summands(parts[entangled], summands$added[entangled]), formula)
  design$intercept <- attr(terms, "intercept") == 1
  used <- attr(terms, "term.labels")
  if (length(used) == 0) return(design)
  written <- lapply(parts[entangled], function(part) attr(as_terms(part, formula), "term.labels"))
  rank <- rep(which(entangled), lengths(written))[match(used, unlist(written))]
  design$rank <- c(alone, ifelse(attr(terms, "order") > 1, Inf, rank))
  design$terms <- drop_unused_variables(terms)
  design
}

#' Make one-sided terms in the environment of a formula.
#' @param side Language object.
#' @param formula Formula.
#' @noRd
as_terms <- function(side, formula) {
  env <- environment(formula) %||% globalenv()
  terms <- stats::terms(stats::as.formula(call("~", side), env))
  if (!is.null(attr(terms, "offset"))) {
    abort("offset() is inside `%s`; add it by itself to the model's formula.", deparse1(side))
  }
  if ("|" %in% all.names(side) && any(grepl("^[^(]* [|] ", attr(terms, "term.labels")))) {
    abort("The formula has a `|` term, which is not supported; give groups as `graph = ~ group`.")
  }
  terms
}

#' Forget the variables that a minus has removed from every term.
#' @param terms Terms object with at least one term.
#' @noRd
drop_unused_variables <- function(terms) {
  used <- rowSums(attr(terms, "factors")) > 0
  attr(terms, "variables") <- attr(terms, "variables")[c(TRUE, used)]
  attr(terms, "factors") <- attr(terms, "factors")[used, , drop = FALSE]
  terms
}
