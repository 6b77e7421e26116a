#' @keywords internal
#' @useDynLib localizedlasso, .registration = TRUE
"_PACKAGE"
