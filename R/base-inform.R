#' Give a formatted message.
#' @param format String. A [sprintf()] format.
#' @param ... Values for `format`.
#' @noRd
inform <- function(format, ...) {
  message(sprintf(format, ...))
}
