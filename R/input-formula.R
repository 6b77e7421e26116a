# Terms of a formula that are not features: offsets, strata and clusters, and other packages' own.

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

# Whether an expression is a call of `offset()`.
# `expression`: language object or constant.
is_offset <- function(expression) {
  is.call(expression) && length(expression) == 2 &&
    deparse1(expression[[1]]) %in% c("offset", "stats::offset")
}

# Which of the terms that are not features an expression is a call of, or `""`.
# `expression`: language object or constant.
special_name <- function(expression) {
  if (is_offset(expression)) return("offset")
  name <- if (is.call(expression)) sub("^survival::", "", deparse1(expression[[1]]))
  if (isTRUE(name %in% c("strata", "cluster"))) name else ""
}

# Split the right side of a formula into summands, and set those terms aside.
# Returns a list like that of split_summands(), with their calls as `specials`.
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

# The variables inside one kind of those terms, each as terms of its own.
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

# Reads a model formula. terms() needs memory and stack that grow with the square of the number of
# variables, so it sees only what needs it; columns that stand alone are listed by name.

# Write out each `.` of some summands.
# `dot`: the columns that `.` stands for.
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

# Read the right side of a formula.
# `dot`: the columns that `.` stands for.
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

# Forget the variables that a minus has removed from every term.
# `terms`: terms object with at least one term.
drop_unused_variables <- function(terms) {
  used <- rowSums(attr(terms, "factors")) > 0
  attr(terms, "variables") <- attr(terms, "variables")[c(TRUE, used)]
  attr(terms, "factors") <- attr(terms, "factors")[used, , drop = FALSE]
  terms
}
