# Writes the files of this folder with R itself: Rscript make.R
# The records are made up. Each is laid out as in COMADRE, and has one oddity.
m <- function(...) matrix(c(...), sqrt(length(c(...))), byrow = TRUE)
record <- function(U, F, stages, C = 0 * U, A = U + F + C) {
  classes <- data.frame(MatrixClassOrganized = "active", MatrixClassAuthor = stages)
  list(matA = A, matU = U, matF = F, matC = C, matrixClass = classes)
}
U <- m(0, 0, 0.5, 0.5); F <- m(0, 3, 0, 0); none <- m(NA, NA, NA, NA)
records <- list(
  record(U, F, c(iconv("Sämling", "UTF-8", "latin1"), "成体")),
  record(m(0, 0, 0.25, 0.5), m(0, 1, 0, 0), c("young", "old"), C = m(0, 0, 0, 0.25)),
  record(none, none, as.character(c(1, NA)), A = m(0L, 4L, 1L, 0L)),
  record(m(0, 0, NA, 0.5), F, c("young", "old")),
  record(U, 0 * F, c("adult", "adult")),
  record(U, m(0, NA, 0, 0), c("young", "old"), A = U + F),
  record(m(0.5), m(0.75), "all"),
  record(U, F, c("young", "old"), A = m(0, -3, 0.5, 0.5))
)
metadata <- data.frame(
  SpeciesAccepted = c("Planta_prima", "Planta secunda", "Avis tertia", "Avis quarta",
                      "Avis quinta", "=Piscis()", "Piscis minimus", "Piscis negativus"),
  CommonName = c("Côte daisy", rep(NA, 7)),
  Class = factor(c("Liliopsida", "Liliopsida", "Aves", "Aves", "Aves", NA, "Pisces", "Pisces")),
  Authors = "Authors", Journal = "Journal", YearPublication = 2001:2008,
  DOI.ISBN = c("10.0/example", rep(NA, 7)),
  Lat = c(-33.5, 10, 20, 30, NA, 50, 60, 70),
  MatrixFec = c("Yes", "Yes", "Yes", "Yes", "No", "Yes", "Yes", "Yes")
)
years <- c(1, 0.25, 5, 1, 1, 1, NA, 1)
version <- list(Version = "0.1")

old <- list(
  metadata = cbind(metadata, AnnualPeriodicity = as.character(1 / years)),
  matrixClass = lapply(records, `[[`, "matrixClass"),
  mat = lapply(records, `[`, 1:4),
  version = version
)
save(old, file = "list.RData", version = 2)
saveRDS(old, "list.rds", compress = "bzip2")

setClass("CompadreMat", slots = sapply(records[[1]], function(slot) "ANY"))
setClass("CompadreDB", slots = c(data = "data.frame", version = "list"))
frame <- cbind(metadata, ProjectionInterval = years)
frame$mat <- lapply(records, function(slots) do.call(new, c("CompadreMat", slots)))
new <- new("CompadreDB", data = frame, version = version)
save(years, new, file = "s4.RData", compress = "xz")

# A workspace with every kind of object around the database.
space <- new.env()
for (k in 1:1500) assign(paste0("x", k), k, space)
local(envir = space, {
  bytes <- structure(as.raw(1:7), note = "odd length")
  compiled <- compiler::cmpfun(function(x, ...) sapply(x, function(y) { y[1] <- -y; y ~ 1 }))
  delayedAssign("promised", stop("never"))
  places <- list(globalenv(), emptyenv(), .BaseNamespaceEnv, as.environment("package:stats"))
  crowded <- list2env(mget(paste0("x", 1:1500)), new.env(hash = FALSE, parent = emptyenv()))
  others <- list(1i, sum, `if`, quote(f(x, )), sort(c(2, 1)), new("externalptr"))
  zoo <- old
})
suppressWarnings(
  save(list = ls(space), envir = space, file = "workspace.RData", eval.promises = FALSE, compress = "xz")
)

# Text in the computer's own encoding has no mark, and the file names that encoding once.
native <- function(encoding, name) {
  database <- old
  database$metadata$SpeciesAccepted[1] <- rawToChar(iconv(name, "UTF-8", encoding, toRaw = TRUE)[[1]])
  bytes <- serialize(database, NULL, version = 3)
  declared <- c(as.raw(c(0, 0, 0, nchar(encoding))), charToRaw(encoding))
  file <- xzfile(paste0(encoding, ".rds"), "wb")
  writeBin(c(bytes[1:14], declared, bytes[-seq_len(18 + as.integer(bytes[18]))]), file)
  close(file)
}
native("CP932", "オオバナノエンレイソウ")
native("CP1251", "Бурый медведь")
native("GBK", "女")  # whose bytes are valid UTF-8 too

save(old, new, file = "two.RData")
save(U, F, file = "other.RData")
old$metadata <- old$metadata[1:3, ]
save(old, file = "uneven.RData")
numbers <- 1:2000000000
save(numbers, file = "endless.RData")

A <- m(0, 0, 5, 0.5, 0.2, 0, 0, 0.7, 0.2)
stages <- list(bare = NULL, named = c("egg", "small adult", "large adult"), ages = 0:2)
output <- list()
for (kind in names(stages)) {
  dimnames(A) <- list(stages[[kind]], stages[[kind]])
  for (call in expression(
    write.csv(A), write.csv(A, row.names = FALSE), write.csv2(A), write.csv(data.frame(A)),
    write.table(A), write.table(A, sep = ","), write.table(A, sep = "\t", quote = FALSE),
    write.table(A, row.names = FALSE), write.table(A, sep = "\t", col.names = NA),
    write.table(A, dec = ","), print(A), dput(A)
  )) output <- c(output, paste("==", kind, deparse(call)), capture.output(invisible(eval(call))))
}
writeLines(unlist(output), "written-by-r.txt")
