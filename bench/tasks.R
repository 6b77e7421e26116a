# The regression tasks of the benchmarks. A task is a list of arguments for nested_cv().

reading <- new.env()
sys.source("bench/sets.R", reading)

# One task for each column of `y`, which is standardised so that scores can be averaged.
make_tasks <- function(x, y, splits, ...) {
  lapply(as.data.frame(scale(y)), function(y) {
    list(x = x, y = y, splits = splits, test_size = 0.25, ...)
  })
}

# Three models, and two side variables in which their samples lie apart.
three_models <- function(seed) {
  toy <- localizedlasso::toy_regression(n = 240, d = 20, seed = seed)
  set.seed(seed)
  place <- cbind(c(0, 8, 0), c(0, 0, 8))[toy$group, ] + rnorm(2 * 240)
  data <- data.frame(u = place[, 1], v = place[, 2])
  make_tasks(toy$x, toy$y, 5, data = data, graph = ~ u + v)[[1]]
}

# For each set, a function that reads its tasks from `folder`. Call it inside if_present().
regression_sets <- function(folder) {
  read_data <- function(name) reading$read_set(folder, name)
  list(
    liver = function() {
      liver <- read_data("liver_toxicity")
      make_tasks(reading$most_variable(liver$x, 1106), log10(liver$y), 10)
    },
    riboflavin = function() {
      bacteria <- read_data("riboflavin")
      make_tasks(unclass(bacteria$x), cbind(rate = bacteria$y), 10)
    },
    nutrimouse = function() {
      mice <- read_data("nutrimouse")
      make_tasks(mice$x, mice$y, 5)
    },
    nutrimouse_diet = function() {
      mice <- read_data("nutrimouse")
      make_tasks(mice$x, mice$y, 5, data = data.frame(diet = mice$diet), graph = ~diet)
    },
    gdsc = function() {
      lines <- read_data("gdsc")
      make_tasks(lines$x, lines$y, 1)
    },
    sacramento = function() {
      homes <- read_data("sacramento")$data
      make_tasks(
        as.matrix(homes[c("beds", "baths", "sqft")]), cbind(price = log(homes$price)), 5,
        data = with(homes, data.frame(north = latitude, east = longitude)), graph = ~ north + east
      )
    },
    three_models = function() lapply(c(first = 1, second = 2, third = 3), three_models)
  )
}
