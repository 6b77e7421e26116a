# What the vignettes share.

knitr::opts_chunk$set(
  collapse = TRUE, comment = "#>", error = FALSE,
  fig.width = 8.5, fig.height = 4, fig.cap = "", dpi = 96
)
options(digits = 3, width = 90)
# Keep the pages off the web. Before version 2, markdown ignores the template in their headers.
options(markdown.html.template = "page.html", litedown.jsd_resolve = FALSE)

has <- function(...) {
  all(vapply(c(...), requireNamespace, NA, quietly = TRUE))
}

# A notice for the reader, if the code that follows cannot run.
needs <- function(...) {
  absent <- toString(Filter(Negate(has), c(...)))
  if (nzchar(absent)) sprintf("*Built without %s, so this part shows no results.*", absent) else ""
}

in_words <- function(names) {
  if (length(names) == 0) "none of them" else toString(names)
}
