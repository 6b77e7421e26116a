library(testthat)
library(localizedlasso)

test_check("localizedlasso")
