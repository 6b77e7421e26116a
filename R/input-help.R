#' Forms of data
#'
#' Every function that takes data reads it in the same way. An input either gives the result of its
#' clean equivalent, or a message that names the cause.
#'
#' @section Containers:
#' | Form | Features | Other columns come from |
#' |---|---|---|
#' | Matrix, sparse Matrix | Its columns | `data` |
#' | Data frame, tibble, data.table | Its columns, or those of a formula | Itself and `data` |
#' | sf, sp | The same, without the geometry | Itself and `data` |
#' | SummarizedExperiment, ExpressionSet | The first assay, or `assay` | The sample annotation |
#' | limma's EList | `E` | `targets` |
#' | edgeR's DGEList | Log2 counts per million, or `assay = "counts"` | `samples` |
#'
#' A first assay that looks like raw counts beside a normalised one gets a warning, and `print()`
#' shows the assay that was used. New samples in a DGEList get the training prior count.
#'
#' A column that is named as the response, a covariate, the offset, the weights, the folds or a
#' variable of the graph is a feature only if a formula lists it.
#'
#' @section Columns:
#' * Factors, text and logical columns are coded as in [lm()]. Labels may be in any encoding. A
#'   blank is a missing value, and a level of one sample gets a message.
#' * Text that looks like numbers or like an identifier is refused, and text that looks like dates
#'   gets a warning. Write `factor(column)` in a formula to use it as categories.
#' * Dates, durations, 64-bit integers, `Rle` vectors and columns with units are numbers. New data
#'   are converted to the training units.
#' * In a labelled survey column, the declared missing codes are missing. As a feature or in the
#'   graph it is a factor if every value has a label, and otherwise numbers; `as.numeric(column)`
#'   in a formula gives the codes.
#' * `scale()`, `poly()`, splines and summaries such as `x - mean(x)` keep their training constants
#'   for new samples, and are learnt again in each fold and split. A term that a fold cannot give,
#'   or that depends on the other rows as `rank()` does, keeps its values from all rows.
#'
#' @section Sample names:
#' Where `x` and another argument both have sample names, they are matched by name, and otherwise by
#' position. A table's names are its row names or a column that holds them; a message says so when
#' such a column changes the order. There, case, surrounding spaces, leading zeros and what
#' [read.csv()] does to a header make no difference. Row numbers left by subsetting are not names.
#'
#' @section Missing values:
#' With a formula, incomplete rows follow `na.action`, which drops them by default; without one they
#' are an error unless you give `na.action = na.omit`. A new sample with a missing value is
#' predicted as `NA`. Infinite values are always an error.
#'
#' @section What a fit keeps:
#' A fit holds its features and the other columns of its data, so a column's name works wherever an
#' annotation is asked for. Numeric columns that a formula leaves out are kept if there are at most
#' 200. Drop confidential columns before fitting if the fit is to be shared.
#'
#' @seealso [graph_forms], [localized_lasso()]
#' @examples
#' x <- as.matrix(mtcars[c("wt", "hp")])
#' sheet <- data.frame(car = rownames(mtcars), mpg = mtcars$mpg, gears = factor(mtcars$gear))
#' fit <- localized_lasso(x, "mpg", 5, 0.1, graph = ~gears, data = sheet[order(sheet$car), ])
#' summary(fit, groups = "gears")$groups
#' @name input_forms
NULL

#' Forms of the graph
#'
#' The graph says which samples should have similar models. A rule is replayed in each fold and for
#' new samples. A fixed graph needs `links` in [predict()][predict.localized_lasso()].
#'
#' @section Rules:
#' | `graph` | Links |
#' |---|---|
#' | `knn_rule()` | The nearest samples on the features |
#' | `~ east + north` | The nearest on those columns, as given: `knn_rule(on = ~ east + north)` |
#' | `knn_rule(on = ~ lon + lat, distance = "great_circle")` | The nearest on the globe |
#' | `~ geometry` | The nearest points or centroids of an sf or sp object, by its CRS |
#' | `~ tissue` | All samples that share a level |
#' | `~ tissue + age` | The nearest within each level |
#'
#' @section Fixed graphs:
#' Weights \eqn{r_{ij} \ge 0}{r_ij >= 0} are larger for closer samples. The diagonal is ignored, and
#' an asymmetric graph is averaged with its transpose.
#'
#' | `graph` | Weights |
#' |---|---|
#' | Matrix, sparse Matrix | Its entries |
#' | igraph | Its `weight` attribute, or 1 |
#' | spdep's `nb` and `knn`, or the result of an sf predicate such as `st_touches()` | 1 |
#' | spdep's `listw` | Its weights |
#' | Data frame with `from` and `to` (row numbers or names) | `weight`, or 1, in both directions |
#'
#' @seealso [knn_rule()], [input_forms]
#' @examples
#' globe <- knn_rule(on = ~ long + lat, distance = "great_circle")
#' localized_lasso(mag ~ depth + stations, quakes[1:200, ], 1, 0.1, graph = globe)
#' @name graph_forms
NULL
