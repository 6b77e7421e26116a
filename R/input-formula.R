# Reads a model formula. terms() needs memory and stack that grow with the square of the number of
# variables, so it sees only what needs it; columns that stand alone are listed by name.

# The name of the function that an expression calls, or `""`.
call_name <- function(expression) {
  if (is.call(expression) && is.name(expression[[1]])) as.character(expression[[1]]) else ""
}

# The variables that an expression looks up, or else the `functions` that it calls.
free_names <- function(expression, functions = FALSE) {
  if (is.name(expression) && !functions) return(as.character(expression))
  if (!is.call(expression) && !is.pairlist(expression)) return(character())
  head <- call_name(expression)
  parts <- if (head == "") as.list(expression) else as.list(expression)[-1]
  parts <- switch(head, `::` = , `:::` = list(), `$` = , `@` = parts[1], parts)
  found <- as.character(c(if (functions) head, unlist(lapply(parts, free_names, functions))))
  unique(found[!found %in% c("", if (head == "function") names(expression[[2]]))])
}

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

# The variables of a formula, however long it is. `NULL` has none.
formula_names <- function(formula) {
  parts <- split_summands(formula[[length(formula)]])$parts
  unique(as.character(unlist(lapply(c(if (length(formula) == 3) formula[[2]], parts), free_names))))
}

# Drop the environment of a formula or of terms.
without_environment <- function(formula) {
  if (!is.null(formula)) attr(formula, ".Environment") <- NULL
  formula
}

# The variables of some terms, as a list of expressions named by their text.
term_variables <- function(terms) {
  variables <- as.list(attr(terms, "variables"))[-1]
  stats::setNames(variables, vapply(variables, deparse1, ""))
}

# One expression as the only variable of some terms, whatever operators it has.
lone_terms <- function(expression, env) {
  structure(list(), variables = call("list", expression), .Environment = env)
}

# The names that the variables of some terms look up.
term_names <- function(terms) {
  free_names(attr(terms, "variables"))
}

# What to use for the terms of other packages' models.
foreign_terms <- c(
  "^(s|te|ti|t2|lo|gp|pspline)$" =
    "for a smooth curve write splines::ns(x, 3), or use multilevel_bayes()",
  "^(frailty([.].*)?|Error)$" = "give groups as `graph = ~ group`, or replicates as `units`",
  "^tt$" =
    "for an effect that changes with time, split the follow-up into Surv(start, stop, event)",
  "^ridge$" = "name the columns alone, since all features are penalised",
  "^(strata|strat|cluster)$" =
    "add strata() or cluster() by itself, and give groups whose slopes differ as `graph`"
)

# Which special term, of those that are no features, an expression is a call of; or `""`.
special_name <- function(expression) {
  name <- if (is.call(expression)) deparse1(expression[[1]]) else ""
  if (name %in% c("offset", "stats::offset") && length(expression) == 2) return("offset")
  name <- sub("^survival::", "", name)
  if (name %in% c("strata", "cluster")) name else ""
}

# As split_summands(), but with the calls of special terms set aside as `specials`.
split_specials <- function(side) {
  summands <- split_summands(side)
  has_any <- function(part) any(c("offset", "strata", "cluster") %in% all.names(part))
  if (!has_any(side)) return(summands)
  pieces <- Map(function(part, added) {
    if (special_name(part) != "") return(list(specials = if (added) list(part)))
    is_sum <- added && call_name(part) %in% c("(", "+", "-") && has_any(part)
    if (is_sum) split_specials(part) else list(parts = list(part), added = added)
  }, summands$parts, summands$added)
  gather <- function(name) do.call(c, lapply(pieces, `[[`, name))
  list(parts = gather("parts"), added = gather("added"), specials = unique(gather("specials")))
}

# The variables inside one kind of special term, each as terms of its own.
special_terms <- function(formula, name) {
  if (is.null(formula)) return(list())
  calls <- split_specials(formula[[length(formula)]])$specials
  variables <- do.call(c, lapply(calls[vapply(calls, special_name, "") == name], function(call) {
    own <- as.list(call)[-1]
    keeps_missing <- eval(own[["na.group"]] %||% FALSE, environment(formula))
    own[names(own) %in% c("na.group", "shortlabel", "sep")] <- NULL
    if (!check_flag(keeps_missing, "na.group")) return(own)
    # paste() writes a missing label out as "NA".
    lapply(own, function(part) call("paste", part))
  }))
  lapply(unname(variables), lone_terms, environment(formula))
}

# Refuse another package's special term, unless the user has a function of that name.
check_foreign_terms <- function(side, env) {
  called <- function(expression) {
    if (is.call(expression)) {
      c(deparse1(expression[[1]]), unlist(lapply(as.list(expression)[-1], called)))
    }
  }
  for (name in unique(unlist(lapply(split_summands(side)$parts, called)))) {
    advice <- foreign_terms[vapply(names(foreign_terms), grepl, NA, sub("^.*::", "", name))]
    own <- get0(name, env, mode = "function")
    if (length(advice) > 0 && (is.null(own) || isNamespace(environment(own)))) {
      abort("The formula has %s(), which is not supported there; %s.", name, advice[[1]])
    }
  }
}

# Write out each `.` of some summands as the columns in `dot`.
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

# Whether an expression only adds up names.
is_sum_of_names <- function(expression) {
  summands <- split_summands(expression)
  all(summands$added, vapply(summands$parts, is.name, NA))
}

# Read the right side of a formula, in which `.` stands for the columns in `dot`.
# Returns a `design`: `alone` (the columns that are terms by themselves and in no other term),
#   `terms` (all the rest, or `NULL`), `rank` (the order of both, as `lm()` has it), `intercept`.
read_design <- function(formula, dot) {
  summands <- expand_dot(split_specials(formula[[length(formula)]]), lapply(dot, as.name))
  parts <- summands$parts
  labels <- vapply(parts, function(part) if (is.name(part)) as.character(part) else "", "")
  entangled <- labels == "" | labels %in% unlist(lapply(parts[labels == ""], free_names))
  last_word <- length(labels) + 1 - match(labels, rev(labels))
  alone <- which(!entangled & summands$added & summands$added[last_word] & !duplicated(labels))
  design <- list(alone = labels[alone], rank = alone, intercept = TRUE)
  if (!any(entangled)) return(design)

  side <- join_summands(parts[entangled], summands$added[entangled])
  check_foreign_terms(side, environment(formula) %||% globalenv())
  terms <- as_terms(side, formula)
  design$intercept <- attr(terms, "intercept") == 1
  used <- attr(terms, "term.labels")
  if (length(used) == 0) return(design)
  written <- lapply(parts[entangled], function(part) attr(as_terms(part, formula), "term.labels"))
  rank <- rep(which(entangled), lengths(written))[match(used, unlist(written))]
  design$rank <- c(alone, ifelse(attr(terms, "order") > 1, Inf, rank))
  design$terms <- drop_unused_variables(terms)
  design
}

# Make one-sided terms in the environment of a formula.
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

# Forget the variables that a minus has removed from every term, of which there is at least one.
drop_unused_variables <- function(terms) {
  used <- rowSums(attr(terms, "factors")) > 0
  attr(terms, "variables") <- attr(terms, "variables")[c(TRUE, used)]
  attr(terms, "factors") <- attr(terms, "factors")[used, , drop = FALSE]
  terms
}
