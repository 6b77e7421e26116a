# Installs what is missing for one purpose: Rscript tools/dependencies.R demo|package|test|ci
# Root on Debian or Ubuntu gets ready-built packages from apt. Whatever is still missing then comes
# from CRAN or Bioconductor, into the user's own library when the site's is read-only.

bioconductor <- c("Biobase", "DESeq2", "edgeR", "limma", "S4Vectors", "SummarizedExperiment")
least_versions <- c(lintr = "3.2.0", markdown = "1.3", testthat = "3.1.0")
# Debian packages that bring no program, each with a file of its own.
system_files <- c("libc6-dev-arm64-cross" = "/usr/aarch64-linux-gnu/include/stdlib.h")

declared <- function(field) {
  trimws(sub("[(].*", "", strsplit(read.dcf("DESCRIPTION", field), ",")[[1]]))
}

missing_packages <- function(packages) {
  Filter(function(package) {
    least <- if (package %in% names(least_versions)) least_versions[[package]] else "0.0"
    !nzchar(system.file(package = package)) || packageVersion(package) < least
  }, packages)
}

missing_programs <- function(programs) {
  programs[!nzchar(Sys.which(programs)) & !file.exists(system_files[programs])]
}

can_use_apt <- function() {
  nzchar(Sys.which("apt-get")) && Sys.info()[["effective_user"]] == "root"
}

# Debian's builds suit only Debian's R.
debian_names <- function(packages) {
  if (R.home() != "/usr/lib/R") packages <- character()
  sprintf("r-%s-%s", ifelse(packages %in% bioconductor, "bioc", "cran"), tolower(packages))
}

install_from_apt <- function(names) {
  Sys.setenv(DEBIAN_FRONTEND = "noninteractive")
  flags <- c("-qq", "-o", "Acquire::Retries=3", "-o", "DPkg::Lock::Timeout=300")
  system2("apt-get", c("update", flags))
  known <- intersect(names, system2("apt-cache", "pkgnames", stdout = TRUE))
  system2("apt-get", c("install", flags, "-y", "--no-install-recommends", known), stdout = FALSE)
}

# R ignores the user's library until its folder exists.
use_writable_library <- function() {
  if (file.access(.libPaths()[1], 2) != 0) {
    own <- path.expand(strsplit(Sys.getenv("R_LIBS_USER"), .Platform$path.sep)[[1]][1])
    dir.create(own, showWarnings = FALSE, recursive = TRUE)
    .libPaths(c(own, .libPaths()))
  }
}

install_from_source <- function(packages) {
  repos <- getOption("repos")
  repos[repos == "@CRAN@"] <- "https://cloud.r-project.org"
  options(repos = repos, Ncpus = 2)
  from_bioconductor <- intersect(packages, bioconductor)
  if (length(from_bioconductor) > 0) packages <- c(packages, missing_packages("BiocManager"))
  from_cran <- setdiff(packages, bioconductor)
  if (length(from_cran) > 0) install.packages(from_cran, quiet = TRUE)
  if (length(from_bioconductor) > 0) BiocManager::install(from_bioconductor, update = FALSE)
}

purpose <- match.arg(commandArgs(trailingOnly = TRUE), c("demo", "package", "test", "ci"))
packages <- c(
  declared("Imports"),
  if (purpose != "demo") declared(if (purpose == "package") "VignetteBuilder" else "Suggests"),
  if (purpose == "ci") c("codetools", "lintr", "remotes", "roxygen2")
)
# Without these, the vignettes lack their map and their Bioconductor object.
optional <- if (purpose == "package") c("spData", "SummarizedExperiment")
programs <- c(
  "clang", "clang-format", "clang-tidy", "git", "pandoc", "qpdf", "tidy", names(system_files)
)
if (purpose != "ci") programs <- character()

use_writable_library()
absent <- missing_packages(c(packages, optional))
wanted <- c(absent, missing_programs(programs))
if (length(wanted) > 0) message("Installing ", toString(wanted))
if (length(wanted) > 0 && can_use_apt()) {
  install_from_apt(c(debian_names(absent), missing_programs(programs)))
}
install_from_source(missing_packages(absent))
wanted <- c(missing_packages(packages), missing_programs(programs))
if (length(wanted) > 0) stop("Could not install ", toString(wanted), "; install them by hand.")
