# Writes the files in this folder: Rscript make.R
people <- data.frame(
  id = 1:4,
  name = c("Zo\u00eb", "a \"b\" c", NA, "d,e"),
  smoker = factor(c("yes", "no", NA, "yes")),
  degree = factor(c("10", "5", "10", "20")),
  weight = c(61.5, NA, 100000, 0.25),
  tested = c(TRUE, FALSE, NA, TRUE),
  day = as.Date(c("2024-03-01", NA, "2024-12-31", "1969-07-20"))
)
for (packing in c("gzip", "bzip2", "xz")) saveRDS(people, paste0(packing, ".rds"), compress = packing)
saveRDS(people, "ascii.rds", ascii = TRUE, compress = FALSE)
saveRDS(people, "version_2.rds", version = 2, compress = FALSE)
write.table(people, "table.txt")
write.table(people, "table.tsv", sep = "\t")
write.table(people, "table_commas.csv", sep = ",")
write.table(people, "table_unnamed.txt", row.names = FALSE)
write.table(people, "table_unquoted.tsv", sep = "\t", quote = FALSE)
write.csv(people, "write.csv")
write.csv2(people, "write2.csv")

helper <- function(x) x + 1
delayedAssign("promise", file.create("evaluated"))
sizes <- c(bakers = 4000, pilots = 1500)
save(people, helper, sizes, file = "workspace.RData")
save(people, promise, file = "promise.RData", eval.promises = FALSE)
others <- people[1:2, ]
save(people, others, file = "two.RData")
saveRDS(sizes, "vector.rds")
saveRDS(cbind(a = 1:3, b = 4:6), "matrix.rds")
saveRDS(helper, "function.rds")

special <- data.frame(when = as.POSIXct("2024-03-01 23:30", tz = "America/Sao_Paulo") + 0:2)
special$age <- structure(c(30, 88, 99), labels = c(Refused = 88), na_values = 99,
                         class = c("haven_labelled_spss", "haven_labelled"))
special$nested <- list(1, 2:3, NULL)
saveRDS(special, "special.rds")
