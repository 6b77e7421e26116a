symbols <- c(p1 = "Tp53", p2 = "Mdm2", p3 = "Mdm2", p4 = "Bax /// Bak1", p5 = NA, p6 = "Egfr")
x <- matrix(sin((1:72)^2), 12, dimnames = list(NULL, names(symbols)))
fit <- localized_lasso(
  x, cos(1:12), 1, 1, data = data.frame(age = 1:12), covariates = ~age, penalty_factor = c(p6 = Inf)
)
sets <- list(p53 = c("TP53", "MDM2", "CDKN1A"), death = c("BAK1", "TP53"), none = c("EGFR", "age"))
expected <- list(p53 = 1:3, death = c(1L, 4L), none = integer())
matched <- function(sets, labels = symbols) suppressMessages(match_sets(sets, labels, fit))
saved <- function(text, encoding = "UTF-8", open = file) {
  path <- withr::local_tempfile(fileext = ".gmt", .local_envir = parent.frame())
  connection <- open(path, "wb")
  writeBin(iconv(text, "UTF-8", encoding, toRaw = TRUE)[[1]], connection)
  close(connection)
  path
}

test_that("sets match every probe of a gene, whatever its case, and only features", {
  expect_identical(matched(sets), expected)
  expect_message(
    match_sets(sets, symbols, fit), "3 of the sets' 6 genes \\(3 by.*4 of the 5 features; 2 of 3"
  )
  expect_identical(matched(list(a = c("p2", "p5")), NULL), list(a = c(2L, 5L)))
  expect_identical(matched(list(a = "dl"), c(p1 = "Dl", p2 = "dl")), list(a = 2L))
  expect_identical(matched(list(a = c(1e5, NA)), c(p3 = "100000")), list(a = 3L))
})

test_that("tables and collections give the same sets", {
  table <- data.frame(set = rep(names(sets), lengths(sets)), gene = unlist(sets))
  expect_identical(matched(table), expected)
  expect_identical(matched(table[2:1]), expected)
  wide <- data.frame(gs_cat = "H", gs_name = table$set, gene_symbol = table$gene, ncbi_gene = 1:7)
  expect_identical(matched(wide), expected)
  expect_identical(matched(wide, c(p2 = "4"))$death, 2L)
  # The classes of GSEABase, with the slots that are read.
  home <- new.env()
  set <- setClass("GeneSet", list(geneIds = "character", setName = "character"), where = home)
  collection <- setClass("GeneSetCollection", contains = "list", where = home)
  members <- unname(Map(set, geneIds = sets, setName = names(sets)))
  expect_identical(matched(collection(members)), expected)
})

test_that("a .gmt file is read as people save it", {
  plain <- "p53\tcaf\u00e9\tTP53\tMDM2\tCDKN1A\ndeath\t\tBAK1\tTP53\nnone\tna\tEGFR\tage\n"
  texts <- c(
    plain, gsub("\n", "\r\n", plain), gsub("\n", "\r", plain), gsub("\n", "\t\t\n\n \n", plain),
    paste0("\ufeff# mine\n", plain), gsub("\t", " \t", plain), gsub("\t", ";", plain),
    gsub("\t", ",", sub("caf\u00e9", "\"a, BAX\"", plain)), gsub("(TP53|p53)", "\"\\1\"", plain),
    sub("MDM2", "MDM2,1.0", plain), paste0(plain, plain), trimws(plain)
  )
  for (text in texts) expect_identical(matched(saved(text)), expected)
  expect_identical(matched(saved(plain, "latin1")), expected)
  expect_identical(matched(saved(paste0("\ufeff", plain), "UTF-16LE")), expected)
  expect_identical(matched(saved(plain, open = gzfile)), expected)
  expect_warning(matched(saved(paste0(plain, "new na BAX TP53"))), "Line 4 of `sets` has no tabs")
})

test_that("sets that cannot be meant are refused with the cause", {
  expect_error(matched(sets[1:2], NULL), "Only 0 of the 4 genes.*TP53.*p1.*give `labels`")
  expect_error(matched(unname(sets)), "no name for set 1")
  expect_error(matched(list(a = "TP53", a = "BAX")), "share the name\\(s\\) `a`")
  expect_error(matched(c("TP53", "BAX")), "give a named list")
  expect_error(matched("absent.gmt"), "no file")
  expect_error(matched(saved("p53\tTP53\np53\tMDM2\n")), "no line has a name, a description")
  expect_error(matched(mtcars), "11 column")
})
