# Columns with a class of their own become plain values here. Their packages need not be loaded, so
# nothing relies on their methods. Plain numbers may keep one of two attributes:
#   labels   a survey column's named codes
#   units    the unit, as the units package writes it

# The plain values of a column. Dates, durations, factors and unknown classes stay as they are.
plain_values <- function(value) {
  if (isS4(value)) value <- from_s4(value)
  if (isS4(value) || !is.object(value) && !is.character(value)) return(value)
  shape <- attributes(value)[intersect(c("names", "dim", "dimnames"), names(attributes(value)))]
  if (inherits(value, "integer64")) {
    value <- `attributes<-`(from_integer64(value), shape)
  } else if (inherits(value, c("haven_labelled", "labelled")) && !is.factor(value)) {
    value <- from_labelled(value)
  } else if (inherits(value, "units")) {
    value <- unclass(value)
  } else if (inherits(value, "POSIXlt")) {
    value <- as.POSIXct(value)
  } else if (inherits(value, "hms")) {
    class(value) <- "difftime"
  }
  if (is_text(value)) clean_labels(value) else value
}

# Make every column of a list plain.
plain_columns <- function(table) {
  odd <- vapply(table, is.object, NA) | vapply(table, is.character, NA)
  table[odd] <- lapply(table[odd], plain_values)
  table
}

# Expand a run-length vector, and turn lubridate's spans into durations.
from_s4 <- function(value) {
  slots <- attributes(value)
  if (class(value)[1] == "Rle") return(rep(slots$values, slots$lengths))
  if (!identical(attr(class(value), "package"), "lubridate")) return(value)
  seconds <- c(year = 31557600, month = 2629800, day = 86400, hour = 3600, minute = 60)
  parts <- intersect(names(seconds), names(slots))
  total <- Reduce(`+`, Map(`*`, slots[parts], seconds[parts]), `attributes<-`(value, NULL))
  as.difftime(asS4(total, FALSE), units = "secs")
}

# Read the bits of 64-bit integers. Those too long for a double can only be labels, so become text.
from_integer64 <- function(value) {
  bytes <- writeBin(as.vector(unclass(value)), raw(), endian = "little")
  words <- readBin(bytes, "integer", 4 * length(value), 2, signed = FALSE, endian = "little")
  dim(words) <- c(4, length(value))
  high <- (words[4, ] - 65536 * (words[4, ] >= 32768)) * 65536 + words[3, ]
  numbers <- high * 2^32 + (words[2, ] * 65536 + words[1, ])
  numbers[numbers == -2^63] <- NA
  if (!any(abs(numbers) >= 2^53, na.rm = TRUE)) return(numbers)
  check_installed("bit64", "to read integers of 16 digits or more")
  bit64::as.character.integer64(value)
}

# Strip a survey column to its values and `labels`, with its declared missing codes as NA.
from_labelled <- function(value) {
  about <- attributes(value)
  if (inherits(value, c("Date", "POSIXct", "difftime"))) return(value)
  value <- as.vector(unclass(value))
  missing <- value %in% about$na_values
  if (!is.null(about$na_range)) {
    missing <- missing | value >= about$na_range[1] & value <= about$na_range[2]
  }
  value[which(missing)] <- NA
  labels <- about[["labels"]]
  structure(value, names = about$names, labels = if (is.numeric(value)) sort(labels))
}

# Take rows of a column, which keeps its `labels`.
take_values <- function(value, rows) {
  if (is_geometry(value)) check_installed("sf", "to read a geometry")
  taken <- take_rows(value, rows)
  labels <- attr(value, "labels", exact = TRUE)
  if (is.null(labels)) taken else structure(taken, labels = labels)
}

# The named codes that occur in a survey column, if every value has one: it then holds categories.
category_codes <- function(column) {
  labels <- attr(column, "labels", exact = TRUE)
  if (is.numeric(labels) && !is.null(names(labels)) && all(column %in% c(labels, NA))) {
    labels[labels %in% column]
  }
}

# A survey column of categories as a factor, and any other column as it is.
decode_categories <- function(column, codes = category_codes(column)) {
  if (is.null(codes) || !is.numeric(column)) return(column)
  others <- setdiff(column, c(codes, NA))
  factor(as.vector(column), c(codes, others), c(names(codes), others))
}

# The unit of each column that has one.
column_units <- function(table) {
  units <- lapply(table, attr, "units", exact = TRUE)
  units[lengths(units) > 0]
}

# Put columns into the units that they had in training.
convert_units <- function(table, units) {
  for (name in intersect(names(units), names(table))) {
    own <- attr(table[[name]], "units", exact = TRUE)
    wanted <- units[[name]]
    if (is.null(own) || identical(own, wanted)) next
    if (inherits(table[[name]], "difftime") && is.character(wanted)) {
      units(table[[name]]) <- wanted
    } else if (inherits(own, "symbolic_units") && inherits(wanted, "symbolic_units")) {
      table[[name]] <- rescaled(table[[name]], own, wanted) %||% abort(
        "Column `%s` is in %s, but in training it was in %s; give it in those units.",
        name, as.character(own), as.character(wanted)
      )
    }
  }
  table
}

# Plain numbers in given units, from a duration or from numbers that have units.
# `unit`: the same attribute of other numbers, a unit's name or a `units` object; or `NULL`.
# `name`, `other`: the argument, and what has the `unit`.
in_units <- function(value, unit, name, other) {
  own <- attr(value, "units")
  if (is.null(unit)) {
    abort(
      "`%s` is in %s, but %s have no known units; give plain numbers on their scale.", name,
      as.character(own), other
    )
  }
  if (inherits(unit, "units")) unit <- attr(unit, "units")
  if (inherits(value, "difftime") && is.character(unit)) return(as.double(value, units = unit))
  as.double(rescaled(as.double(unclass(value)), own, unit) %||% abort(
    "`%s` is in %s, but %s are in %s; give it in such units.", name, as.character(own), other,
    as.character(unit)
  ))
}

# Numbers in one unit as numbers in another, or `NULL` if the two measure different things.
rescaled <- function(numbers, from, to) {
  check_installed("units", "to convert units")
  spelt <- function(unit) if (is.character(unit)) sub("^(sec|min)s$", "\\1", unit) else unit
  convert <- function(value, unit) units::set_units(value, spelt(unit), mode = "standard")
  try_quietly(unclass(convert(convert(`attr<-`(unclass(numbers), "units", NULL), from), to)))
}

# Whether a value holds numbers or flags.
is_numbers <- function(value) {
  is.numeric(value) || is.logical(value)
}

# Whether a column is an sf geometry.
is_geometry <- function(column) {
  !isS4(column) && inherits(column, "sfc")
}

# Whether a column is a plain vector of numbers.
is_plain <- function(column) {
  is.numeric(column) && is.null(dim(column)) && !is.object(column) &&
    is.null(attr(column, "labels", exact = TRUE))
}

# Whether a column holds one plain value a row, as a label must.
is_plain_vector <- function(column) {
  is.atomic(column) && length(dim(column)) < 2
}
