# The marks of one kind in a ggplot, once it has been drawn.
drawn_layer <- function(plot, kind) {
  withr::local_pdf(NULL)
  print(plot)
  Find(function(data) identical(data$kind[1], kind), lapply(plot$layers, `[[`, "data"))
}
