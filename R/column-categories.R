# Checks that text which is about to become categories is meant as categories.

# Object to text columns, without NA, that are not what they seem.
# `features`: whether they are features; the graph's factors may have many levels.
check_categories <- function(columns, features = TRUE) {
  for (k in which(!vapply(columns, is_plain, NA))) {
    column <- columns[[k]]
    name <- names(columns)[k]
    check_survey_codes(column, name)
    if (!is_text(column)) next
    cure <- date_cure(column, name)
    if (is.null(cure)) {
      check_not_numbers(column, name)
    } else {
      signal <- if (is_identifier(column)) abort else warn
      signal("%s, or write factor(%s) in a formula if they are categories.", cure, name)
    }
    check_spellings(column, name)
    if (features && is_identifier(column)) {
      abort(
        "`%s` has %d different values in %d rows, like an ID, and each would become a feature.
        Leave it out or move it to the row names; to keep it, write factor(%s).",
        name, length(unique(column)), length(column), name
      )
    }
    if (features) note_lone_levels(column, sprintf("`%s`", name))
  }
}

# Say how to convert dates or times that were read as text, or give `NULL` for other text.
date_cure <- function(column, name) {
  values <- trim_text(unique(column[!is.na(column)]))
  month <- "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\\.?"
  day <- paste(sep = "|",
    "(19|20)\\d\\d([-/.]\\d\\d?[-/.]\\d\\d?|-[01]\\d)", "\\d\\d?[-/.] ?\\d\\d?[-/.] ?(19|20)\\d\\d",
    "\\d\\d?/\\d\\d?/\\d\\d", "[0-3]\\d[-.][0-3]\\d[-.]\\d\\d",
    sprintf("\\d\\d?[-. ]*%s[-, ]*\\d{2,4}", month), sprintf("%s \\d\\d?,? \\d{4}", month)
  )
  clock <- "\\d+:[0-5]\\d(:[0-5]\\d([.,]\\d+)?)?( ?[ap]m)?"
  most <- function(pattern) sum(grepl(pattern, values, TRUE, perl = TRUE)) > length(values) / 2
  advice <- if (most(sprintf("^(%s)$", day))) {
    c("dates", "as.Date() and the `format` that they are in")
  } else if (most(sprintf("^(%s)[T, ]+%s", day, clock))) {
    c("dates", "as.POSIXct() or as.Date() and the `format` that they are in")
  } else if (most(sprintf("^%s$", clock))) {
    c("times", "as.difftime()")
  }
  if (is.null(advice)) return(NULL)
  sprintf(
    "`%s` holds %s stored as text, such as \"%s\". Convert them with %s",
    name, advice[1], values[1], advice[2]
  )
}

# What people and spreadsheets write for a value that is missing.
missing_marks <- "#?n[./]?[ad]\\.?|nan|null|missing|[-.?*\u2013\u2014]+|#.*[!?]"

# Refuse numbers or dates that were read as text. Any other column passes.
check_not_numbers <- function(column, name) {
  if (!is_text(column)) return(invisible())
  dates <- date_cure(column, name)
  if (!is.null(dates)) abort("%s.", dates)
  values <- as_utf8(unique(column[!is.na(column)]))
  bare <- gsub("[\\s\u00a0\u202f]", "", values, perl = TRUE)
  matches <- function(pattern) grepl(pattern, bare, TRUE, perl = TRUE)
  blank <- matches(sprintf("^(|%s)$", missing_marks))
  digits <- "[0-9][0-9.,'\u2019]*(e[-+]?[0-9]+)?"
  number <- matches(sprintf("^[^a-z0-9]{0,3}%s[^a-z0-9]{0,2}$", digits))
  # With a unit, a few values are doses or time points, and many are measurements.
  with_unit <- matches("^-?[0-9]+[.,][0-9]+[^0-9]{1,8}$")
  if (sum(with_unit) > 10) number <- number | with_unit
  if (sum(number) <= sum(!number & !blank)) return(invisible())
  clean <- matches("^[-+]?[0-9]*[.]?[0-9]+(e[-+]?[0-9]+)?$")
  # Codes such as chromosomes or "3+", and a factor made of doses, are categories on purpose.
  codes <- !any(blank | number & matches("[.,]")) && length(values) <= min(30, length(column) / 2)
  if (codes || is.factor(column) && all(clean)) return(invisible())
  clean <- clean & trim_text(values) == bare
  abort(
    "`%s` holds numbers stored as text, such as %s. %s, or write factor(%s) in a formula if they are
    categories.", name, enumerate(utils::head(values[order(clean)], 3), "\""),
    number_cure(gsub("[^0-9.,]", "", bare[number]), values[!clean & !blank & number], name), name
  )
}

# Refuse a table with a column that is not numeric.
check_numeric_columns <- function(columns, name, advice) {
  for (column in names(Filter(Negate(is_numbers), columns))) {
    check_not_numbers(columns[[column]], column)
    abort("Column `%s` of `%s` is not numeric; %s.", column, name, advice)
  }
}

# Say how to convert numbers that were read as text, from the `digits`, points and commas of all of
# them, and the `marked` ones that R cannot read.
number_cure <- function(digits, marked, name) {
  has <- function(pattern) any(grepl(pattern, marked, perl = TRUE))
  cures <- c(
    if (has("[\u2212\u2013]|^[(]|-$")) "write negative numbers with a leading -",
    if (has("[<>\u2264\u2265]")) "choose a value for those beyond a limit",
    if (has("[0-9][ '\u2019\u00a0\u202f][0-9]{3}")) "remove the marks between thousands",
    if (has("[^-+0-9.,eE()<> '\u2212\u2013\u2264\u2265\u2019\u00a0\u202f]")) "remove any units",
    separator_cure(digits, name)
  )
  cures <- cures %||% "name the marks for missing values in `na.strings`"
  cures <- paste0(toupper(substr(cures, 1, 1)), substring(cures, 2), ". ", collapse = "")
  paste0(cures, "Then convert them to numbers")
}

# Say what the commas and points in some numbers stand for, or give `NULL` if R reads them.
separator_cure <- function(digits, name) {
  groups <- function(mark) {
    marked <- digits[grepl(mark, digits, fixed = TRUE)]
    pattern <- sprintf("^[1-9][0-9]{0,2}([%s][0-9]{3})+([^%s0-9][0-9]*)?$", mark, mark)
    length(marked) > 0 && all(grepl(pattern, marked))
  }
  remove <- function(mark) sprintf("remove them with gsub(\"[%s]\", \"\", %s)", mark, name)
  if (groups(".") && any(grepl("[.].*[.,]|^[0-9]{3}$", digits))) {
    sprintf("the points separate thousands: %s, make any comma a point", remove("."))
  } else if (groups(",") && any(grepl(",.*,|[.]|^[0-9]{3}$", digits))) {
    paste("the commas separate thousands:", remove(","))
  } else if (groups(",")) {
    sprintf("if the commas separate thousands %s, or else read with `dec = \",\"`", remove(","))
  } else if (any(grepl(",", digits, fixed = TRUE))) {
    "read a decimal comma with `dec = \",\"`"
  } else if (groups(".") && !all(grepl(".", digits, fixed = TRUE))) {
    sprintf("if the points separate thousands %s, or else look for a stray value", remove("."))
  }
}

# Warn of categories that are marks for missing values, or differ only in spaces or case.
# Short ones, such as genotypes, may differ in case on purpose.
check_spellings <- function(column, name) {
  values <- as_utf8(unique(column[!is.na(column)]))
  plain <- gsub("[\\s\u00a0]+", " ", trim_text(values), perl = TRUE)
  plain <- gsub("([A-Za-z]{3,})", "\\L\\1", plain, perl = TRUE)
  twins <- values[plain %in% plain[anyDuplicated(plain)]]
  if (length(twins) > 0) {
    warn(
      "`%s` has the separate categories %s; if they are one, spell them alike.",
      name, enumerate(twins, "\"")
    )
  }
  is_mark <- grepl("^(#?[nN][./][aA]\\.?|NA|nan|null|[.?]|#.*[!?])$", plain) |
    plain %in% c("-", "\u2013", "\u2014") & !any(grepl("+", plain, fixed = TRUE))
  if (any(is_mark)) {
    warn(
      "`%s` has the category %s; if that means a missing value, name it in `na.strings`.",
      name, enumerate(values[is_mark], "\"")
    )
  }
}

# Warn of a survey's codes for no answer that would count as numbers.
check_survey_codes <- function(column, name, as_numbers = is.null(category_codes(column))) {
  labels <- attr(column, "labels", exact = TRUE)
  if (!is.numeric(labels) || !as_numbers) return(invisible())
  pattern <- "missing|refus|know|answer|applicable|not (asked|stated|done)|^(n/?a|dk)$"
  codes <- labels[grepl(pattern, as_utf8(names(labels)), TRUE) & labels %in% column]
  if (length(codes) > 0) {
    warn(
      "`%s` has the code %s, labelled \"%s\", which counts as a number; if it means no answer, make
      it NA.", name, format(codes[[1]]), names(codes)[1]
    )
  }
}

# Point out an `owner`'s levels that only one sample has, which are often typing errors.
note_lone_levels <- function(labels, owner) {
  labels <- as_utf8(labels[!is.na(labels)])
  lone <- setdiff(labels, labels[duplicated(labels)])
  if (length(lone) > 0) {
    inform(
      "%s has only one sample at the level(s) %s; check the spelling, or merge such levels.",
      owner, enumerate(lone, "\"")
    )
  }
}

# Whether a column has about as many values as samples.
is_identifier <- function(column) {
  n <- length(column)
  count <- length(unique(column))
  crowded <- count >= 100 && (is.character(column) || count > n / 5)
  crowded || count > max(10, n / 2) || count == n && n > 5
}
