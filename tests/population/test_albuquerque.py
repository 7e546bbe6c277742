import gpusample


def test_the_thesis_is_reproduced(cpu):
    rows = gpusample.run("albuquerque", replicates=500, backend=cpu).summary.to_pylist()
    cells = {(row["scenario"], row["trait"], row["estimator"]): row for row in rows}
    assert len(cells) == 4 * 2 * 4 * 2
    for linking in "1234":
        complete, random = f"{linking}-complete", f"{linking}-random"
        assert 570 < cells[complete, "B", "naive"]["mean_sample_size"] < 590
        assert 0.32 < cells[complete, "B", "naive"]["median"] < 0.35
        assert all(abs(cells[complete, t, "rds1"]["median"] - 0.2) < 0.015 for t in "ABCD")
        assert cells[complete, "D", "naive"]["median"] > cells[complete, "D", "rds1"]["median"]
        assert cells[random, "A", "rds1"]["died_out"] > 0.95
        assert cells[random, "A", "rds1"]["failed"] > 50
