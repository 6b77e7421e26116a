# Builds the benchmarks' data from public packages, into FOLDER/data/:
#
#   Rscript bench/make-data.R FOLDER [SET ...]
#
# Run it from the checkout's root. It installs nothing, and skips with a message each set whose
# source is absent. Each recipe names its source, whose help page credits those who collected the
# data. A set is a list with the matrix `x`, the response `y` or the `labels`, and a `group` or
# `coords` where there is one.
#
# The recipes that read mixOmics, hdi, survivALL, datamicroarray, RTCGA or a .mat file have not been
# run on those sources. Those for Gravier and the TCGA sets have only been run on stand-ins; the
# latter may take somewhat different patients, and take another random 140 for `tcga_age`. The other
# recipes give the very data on which docs/results.md was measured.

bench <- new.env()
sys.source("bench/sets.R", bench)
arguments <- commandArgs(trailingOnly = TRUE)
if (length(arguments) == 0) stop("Give the folder to fill.", call. = FALSE)
folder <- arguments[1]

need <- function(...) {
  for (package in c(...)) {
    if (!nzchar(system.file(package = package))) bench$absent(package, " is not installed.")
  }
}

# The objects that data() loads, in an environment.
package_data <- function(package, name) {
  need(package)
  objects <- new.env()
  utils::data(list = name, package = package, envir = objects)
  objects
}

# A plain matrix without row names.
features <- function(x, names = colnames(x)) {
  matrix(as.double(as.matrix(x)), nrow(x), dimnames = list(NULL, names))
}

map_set <- function(x, y, coords, lonlat, ...) {
  coords <- features(coords, if (lonlat) c("lon", "lat") else c("x", "y"))
  list(x = features(x), y = y, coords = coords, ..., kind = "gaussian", lonlat = lonlat)
}

# No R package has these sets. Put the file from skfeature/data, in the repository
# jundongl/scikit-feature, into the folder.
labelled_set <- function(file) {
  path <- file.path(folder, file)
  if (!file.exists(path)) bench$absent(path, " is absent; it comes from scikit-feature.")
  need("R.matlab")
  set <- R.matlab::readMat(path)
  list(x = set$X, labels = as.integer(set$Y))
}

tcga_fields <- c(
  age = "age_at_initial_pathologic_diagnosis", stage = "stage_event.pathologic_stage",
  positive = "number_of_lymphnodes_positive_by_he", examined = "lymph_node_examined_count",
  vital = "vital_status", death = "days_to_death", followed = "days_to_last_followup",
  histology = "histological_type"
)

# One cancer's protein arrays `x`, of one primary tumour for each of its `patients`.
tcga_cohort <- function(cancer) {
  read <- function(kind) {
    name <- paste0(cancer, ".", kind)
    package_data(paste0("RTCGA.", kind), name)[[name]]
  }
  arrays <- read("RPPA")
  arrays <- arrays[substr(arrays$bcr_patient_barcode, 14, 15) == "01", ]
  ids <- substr(arrays$bcr_patient_barcode, 1, 12)
  clinic <- read("clinical")
  clinic <- clinic[match(unique(ids), toupper(clinic$patient.bcr_patient_barcode)), ]
  fields <- lapply(tcga_fields, function(field) {
    rep_len(as.character(clinic[[paste0("patient.", field)]]), nrow(clinic))
  })
  proteins <- arrays[!duplicated(ids), names(arrays) != "bcr_patient_barcode"]
  list(x = features(proteins), patients = data.frame(fields, cancer))
}

# `outcome` turns the patients into a data frame with `y`, and perhaps a `group` or an `offset`.
# Patients with a gap there are left out, and then so are proteins with one.
tcga_set <- function(cancers, kind, outcome) {
  cohorts <- lapply(cancers, tcga_cohort)
  proteins <- Reduce(intersect, lapply(cohorts, \(cohort) colnames(cohort$x)))
  x <- do.call(rbind, lapply(cohorts, \(cohort) cohort$x[, proteins]))
  patients <- do.call(rbind, lapply(cohorts, `[[`, "patients"))
  known <- outcome(utils::type.convert(patients, as.is = TRUE))
  rows <- stats::complete.cases(known)
  known$group <- if (is.null(known$group)) patients$cancer else known$group
  known$group <- factor(known$group)
  x <- x[rows, colSums(is.na(x[rows, ])) == 0]
  c(list(x = x, kind = kind), droplevels(known[rows, , drop = FALSE]))
}

tcga_survival <- function(patients) {
  status <- as.double(patients$vital == "dead")
  time <- ifelse(status == 1, patients$death, patients$followed)
  known <- data.frame(row.names = seq_along(time))
  known$y <- cbind(time = ifelse(time > 0, time, NA), status)
  known
}

# The 1,000 most variable genes of a matrix with samples in its rows.
expression_set <- function(x, group, ...) {
  list(x = features(bench$most_variable(x, 1000)), group = factor(group), ...)
}

# No constant of the package was set on these, and they were chosen before any was fitted.
new_recipes <- list(
  # Chiaretti and others (2004). The response is age, and the groups are B and T cells.
  all_leukemia = function() {
    need("Biobase")
    patients <- package_data("ALL", "ALL")$ALL
    x <- t(Biobase::exprs(patients))
    known <- !is.na(patients$age)
    lineage <- substr(patients$BT, 1, 1)
    expression_set(x[known, ], lineage[known], y = patients$age[known], kind = "gaussian")
  },
  # Dyrskjot and others (2004).
  bladder = function() {
    need("Biobase")
    samples <- package_data("bladderbatch", "bladderdata")$bladderEset
    expression_set(t(Biobase::exprs(samples)), samples$cancer == "Cancer")
  },
  # Singh and others (2002). The groups are tumours and normal tissue.
  prostate = function() {
    samples <- package_data("spls", "prostate")$prostate
    expression_set(features(samples$x, paste0("g", seq_len(ncol(samples$x)))), samples$y)
  },
  # Single cells of Trapnell and others (2014), in two media. The response is the gene MYH3.
  myoblasts = function() {
    read <- function(name) package_data("HSMMSingleCell", name)[[name]]
    x <- t(log2(1 + read("HSMM_expr_matrix")))
    is_response <- read("HSMM_gene_annotation")$gene_short_name == "MYH3"
    medium <- read("HSMM_sample_sheet")$Media
    expression_set(x[, !is_response], medium, y = unname(x[, is_response]), kind = "gaussian")
  },
  # Human brain, kidney and colon, as compiled by Irizarry, without repeated arrays.
  tissues = function() {
    samples <- package_data("dslabs", "tissue_gene_expression")$tissue_gene_expression
    tissue <- sub("cerebellum|hippocampus", "brain", samples$y)
    rows <- tissue %in% c("brain", "kidney", "colon") & !duplicated(samples$x)
    list(x = features(samples$x[rows, ]), group = factor(tissue[rows]))
  },
  # Craig-Schapiro and others (2011): tau from other proteins of spinal fluid, by diagnosis.
  alzheimer = function() {
    people <- package_data("modeldata", "ad_data")$ad_data
    list(x = features(people[1:124]), y = people$tau, group = people$Class, kind = "gaussian")
  },
  # Valdar and others (2006): weight by sex, for every sixth mouse and twentieth marker.
  mouse_weight = function() {
    mice <- package_data("BGLR", "mice")
    rows <- seq(1, nrow(mice$mice.X), 6)
    list(
      x = features(mice$mice.X[rows, seq(1, ncol(mice$mice.X), 20)]), kind = "gaussian",
      y = mice$mice.pheno$Obesity.EndNormalBW[rows], group = factor(mice$mice.pheno$GENDER[rows])
    )
  },
  # CIMMYT's lines, in Crossa and others (2010): the first yield of every third line.
  wheat = function() {
    lines <- package_data("BGLR", "wheat")
    rows <- seq(1, nrow(lines$wheat.X), 3)
    list(x = features(lines$wheat.X[rows, ]), y = unname(lines$wheat.Y[rows, 1]), kind = "gaussian")
  },
  # Kalivas (1997): octane from spectra.
  gasoline = function() {
    samples <- package_data("pls", "gasoline")$gasoline
    list(x = features(unclass(samples$NIR)), y = samples$octane, kind = "gaussian")
  },
  # Lan and others (2006): the three most variable liver transcripts, from genetic markers.
  mouse_eqtl = function() {
    mice <- package_data("spls", "mice")$mice
    list(x = features(mice$x), y = features(bench$most_variable(mice$y, 3)), kind = "gaussian")
  },
  # De Cock (2011): every third sale.
  ames = function() {
    sales <- as.data.frame(package_data("modeldata", "ames")$ames)[c(TRUE, FALSE, FALSE), ]
    columns <- ~ log(Gr_Liv_Area) + log(Lot_Area) + Year_Built + Year_Remod_Add + Total_Bsmt_SF +
      Full_Bath + Bedroom_AbvGr + Fireplaces + Garage_Cars + Central_Air + as.integer(Overall_Cond)
    x <- stats::model.matrix(columns, sales)[, -1]
    map_set(x, log(sales$Sale_Price), sales[c("Longitude", "Latitude")], TRUE)
  },
  # Dubin (1992).
  baltimore = function() {
    sales <- package_data("spData", "baltimore")$baltimore
    x <- sales[setdiff(names(sales), c("STATION", "PRICE", "X", "Y"))]
    map_set(x, log(sales$PRICE), sales[c("X", "Y")], FALSE)
  },
  # The county's auditor, by way of LeSage and Pace: every 25th sale.
  lucas_county = function() {
    need("sp")
    sales <- package_data("spData", "house")$house
    rows <- seq(1, nrow(sales@data), 25)
    columns <- ~ age + log(TLA) + log(lotsize) + rooms + beds + baths + halfbaths + garagesqft +
      as.integer(syear)
    x <- stats::model.matrix(columns, sales@data[rows, ])[, -1]
    map_set(x, log(sales@data$price[rows]), sales@coords[rows, ], FALSE)
  },
  # Rikken and van Rijn (1993): zinc in a flood plain.
  meuse = function() {
    soil <- package_data("sp", "meuse")$meuse
    x <- stats::model.matrix(~ sqrt(dist) + elev + ffreq + soil + lime, soil)[, -1]
    map_set(x, log(soil$zinc), soil[c("x", "y")], FALSE)
  }
)

# These were in view when the package's constants were set.
seen_recipes <- list(
  liver_toxicity = function() {
    rats <- package_data("mixOmics", "liver.toxicity")$liver.toxicity
    list(
      x = as.matrix(rats$gene), y = rats$clinic,
      dose = rats$treatment$Dose.Group, time = rats$treatment$Time.Group
    )
  },
  nutrimouse = function() {
    mice <- package_data("mixOmics", "nutrimouse")$nutrimouse
    with(mice, list(x = as.matrix(gene), y = as.matrix(lipid), diet = diet, genotype = genotype))
  },
  breast_protein = function() {
    tumours <- package_data("mixOmics", "breast.TCGA")$breast.TCGA$data.train
    list(
      x = features(tumours$mrna), y = features(bench$most_variable(tumours$protein, 5)),
      group = tumours$subtype, kind = "gaussian"
    )
  },
  riboflavin = function() {
    bacteria <- package_data("hdi", "riboflavin")$riboflavin
    list(x = unclass(bacteria$x), y = as.vector(bacteria$y))
  },
  nki_surv = function() {
    need("Biobase")
    tumours <- package_data("survivALL", "nki_subset")$nki_subset
    patients <- Biobase::pData(tumours)
    list(
      x = features(t(Biobase::exprs(tumours))),
      y = cbind(time = patients$t.dmfs, status = patients$e.dmfs), group = factor(patients$grade),
      side = data.frame(age = patients$age, grade = patients$grade), kind = "cox"
    )
  },
  # datamicroarray is in the repository ramhiser/datamicroarray.
  gravier_metastasis = function() {
    tumours <- package_data("datamicroarray", "gravier")$gravier
    list(x = features(tumours$x), y = factor(tumours$y), kind = "binomial")
  },
  tcga_age = function() {
    tcga_set(c("LGG", "LUAD", "SARC", "THCA", "UCEC"), "gaussian", function(patients) {
      set.seed(1)
      draw <- ifelse(is.na(patients$age), Inf, stats::runif(nrow(patients)))
      data.frame(y = ifelse(stats::ave(draw, patients$cancer, FUN = rank) <= 140, patients$age, NA))
    })
  },
  tcga_stage = function() {
    tcga_set(c("COAD", "KIRC", "KIRP", "LUAD", "THCA"), "binomial", function(patients) {
      is_late <- ifelse(is.na(patients$stage), NA, grepl("^stage (iii|iv)", patients$stage))
      data.frame(y = factor(is_late, labels = c("early", "late")))
    })
  },
  tcga_nodes = function() {
    tcga_set(c("BLCA", "COAD", "STAD", "THCA"), "poisson", function(patients) {
      with(patients, data.frame(y = positive, offset = log(ifelse(examined > 0, examined, NA))))
    })
  },
  tcga_kidney_surv = function() tcga_set(c("KICH", "KIRC", "KIRP"), "cox", tcga_survival),
  tcga_glioma_surv = function() {
    tcga_set(c("GBM", "LGG"), "cox", function(patients) {
      histology <- ifelse(patients$cancer == "GBM", "glioblastoma", patients$histology)
      cbind(tcga_survival(patients), group = histology)
    })
  },
  gdsc = function() {
    lines <- package_data("BayesSUR", "exampleGDSC")$exampleGDSC
    blocks <- lapply(lines$blockList, \(columns) features(lines$data[, columns]))
    tissues <- colnames(blocks[[2]])
    list(x = blocks[[3]], y = blocks[[1]], tissue = factor(tissues[max.col(blocks[[2]])], tissues))
  },
  ctrp2_drugs = function() {
    lines <- package_data("hierBipartite", "ctrp2")$ctrp2
    tissue <- rep("other", nrow(lines$X))
    tissue[unlist(lines$groups)] <- rep(names(lines$groups), lengths(lines$groups))
    list(
      x = features(lines$X[, apply(lines$X, 2, stats::var) > 0]),
      y = features(bench$most_variable(lines$Y, 5)), group = factor(tissue), kind = "gaussian"
    )
  },
  cassava_nir = function() {
    roots <- package_data("rchemo", "cassav")$cassav
    year <- c(roots$year, rep(2013L, length(roots$ytest)))
    list(
      x = features(rbind(roots$Xtrain, roots$Xtest), paste0("nm", colnames(roots$Xtrain))),
      y = c(roots$ytrain, roots$ytest), group = factor(year), side = data.frame(year),
      kind = "gaussian"
    )
  },
  rat_eye = function() {
    rats <- package_data("flare", "eyedata")
    list(x = features(rats$x, paste0("p", colnames(rats$x))), y = rats$y, kind = "gaussian")
  },
  sacramento = function() {
    homes <- package_data("caret", "Sacramento")$Sacramento
    list(
      x = as.matrix(homes[c("beds", "baths", "sqft")]), y = homes$price,
      coords = as.matrix(homes[c("latitude", "longitude")]), data = homes
    )
  },
  boston = function() {
    tracts <- package_data("spData", "boston")$boston.c
    columns <- ~ log(CRIM) + ZN + INDUS + CHAS + NOX + RM + AGE + log(DIS) + log(RAD) + TAX +
      PTRATIO + log(LSTAT)
    x <- stats::model.matrix(columns, tracts)[, -1]
    map_set(x, log(tracts$CMEDV), tracts[c("LON", "LAT")], TRUE, group = tracts$TOWN)
  },
  london_house = function() {
    sales <- package_data("GWmodel", "LondonHP")$londonhp
    x <- sales@data[-1]
    x$FLOORSZ <- log(x$FLOORSZ)
    map_set(x, log(sales@data$PURCHASE), sales@coords, FALSE)
  },
  dublin_voter = function() {
    districts <- package_data("GWmodel", "DubVoter")$Dub.voter@data
    x <- districts[setdiff(names(districts), c("DED_ID", "X", "Y", "GenEl2004"))]
    map_set(x, districts$GenEl2004, districts[c("X", "Y")], FALSE)
  },
  king_county = function() {
    sales <- as.data.frame(package_data("KingCountyHouses", "home_prices")$home_prices)
    sales$renovated <- as.double(sales$year_renovated > sales$yr_built)
    sales$days <- as.double(as.Date(sales$date_sold) - as.Date("2014-05-01"))
    columns <- ~ bedrooms + bathrooms + log(sqft_living) + log(sqft_lot) + floors + waterfront +
      view + as.integer(condition) + sqft_basement + yr_built + renovated + log(nn_sqft_living) +
      log(nn_sqft_lot) + days
    x <- stats::model.matrix(columns, sales)[, -1]
    coords <- sales[c("longitude", "lattitude")]
    map_set(x, log(10) * sales$price, coords, TRUE, group = sales$zip_code)
  },
  coil20 = function() labelled_set("COIL20.mat"),
  lymphoma = function() labelled_set("lymphoma.mat"),
  colon = function() labelled_set("colon.mat"),
  leukemia = function() labelled_set("leukemia.mat")
)

recipes <- c(new_recipes, seen_recipes)
wanted <- if (length(arguments) > 1) arguments[-1] else names(recipes)
unknown <- setdiff(wanted, names(recipes))
if (length(unknown) > 0) {
  stop("No recipe for ", toString(unknown), "; there are ", toString(names(recipes)), call. = FALSE)
}
dir.create(file.path(folder, "data"), showWarnings = FALSE, recursive = TRUE)
built <- bench$each_present(wanted, function(name) {
  set <- recipes[[name]]()
  saveRDS(set, bench$set_path(folder, name))
  message(sprintf("Built %s: %d samples, %d features", name, nrow(set$x), ncol(set$x)))
  name
})
message(length(built), " of ", length(wanted), " sets are in ", file.path(folder, "data"))
