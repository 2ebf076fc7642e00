"""Sweep, removal, compare and metrics."""

import re
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
import pytest
from scipy.stats import spearmanr
from support import DISTANCES, ROOT, SIZES, aegean, opened, points_km, refusal, rows, run, table

from sitenet import core


def test_a_sweep_equals_its_single_runs(tmp_path):
    values = ["GAMMA", "1.1:1.3:0.1", "distance_scale", "80, 120"]
    result = run("sweep", aegean(), MODEL=4, VALUES=values, OUTPUT_TABLE=str(tmp_path / "t.gpkg"))
    trials = rows(result["OUTPUT_TABLE"])
    assert [(t["GAMMA"], t["DISTANCE_SCALE"]) for t in trials] == [
        (g, d) for g in (1.1, 1.2, 1.3) for d in (80, 120)
    ]
    singles = [
        run("rihllwilson", aegean(), GAMMA=t["GAMMA"], DISTANCE_SCALE=t["DISTANCE_SCALE"])
        for t in trials
    ]
    for trial, single in zip(trials, singles):
        w = single.column("W_i")
        assert (trial["edges"], trial["components"]) == (
            single["EDGE_COUNT"],
            single["COMPONENT_COUNT"],
        )
        assert (trial["total_W"], trial["max_W"]) == pytest.approx((w.sum(), w.max()))
        assert trial["gini_W"] == pytest.approx(np.abs(w - w[:, None]).mean() / (2 * w.mean()))
        assert (trial["terminals"], trial["energy"], trial["converged"]) == (
            single.column("terminal").sum(),
            None,
            True,
        )
    weights = np.array([single.column("W_i") for single in singles])
    assert np.allclose(result.column("W_i"), weights.mean(axis=0))
    assert np.allclose(result.column("W_sd"), weights.std(axis=0, ddof=1))
    assert np.allclose(result.column("hub_share"), (weights >= 2 * SIZES.mean()).mean(axis=0))
    assert np.allclose(result.matrix(), np.mean([s.matrix() for s in singles], axis=0))
    assert np.allclose(
        result.matrix("strong"), np.mean([s.matrix("share") > 0.1 for s in singles], axis=0)
    )


@pytest.mark.parametrize(
    ("index", "name"),
    list(enumerate(["mdn", "ppa", "gravity", "dcgm", "rihllwilson", "ariadne", "radiation"])),
)
def test_each_model_has_its_index(index, name):
    options = {"SWEEPS": 2} if name == "ariadne" else {}
    swept = run("sweep", aegean(), MODEL=index, VALUES=[list(item) for item in options.items()])
    assert np.allclose(swept.matrix(), run(name, aegean(), **options).matrix())


def test_a_failed_combination_is_recorded_and_the_rest_go_on():
    result = run(
        "sweep", aegean(), MODEL=2, VALUES=["DECAY", "0, power", "DISTANCE_SCALE", "0, 100"]
    )
    errors = [trial["error"] for trial in rows(result["OUTPUT_TABLE"])]
    assert "above 0" in errors[0] and errors[1] is None and "3 (Phaistos)" in errors[3]
    assert result["FAILED_COUNT"] == 3 and "combinations failed" in result.warnings


@pytest.mark.parametrize(
    ("values", "words"),
    [
        (["GAMA", "1"], "no parameter “GAMA”. The valid names are: DECAY, DISTANCE_SCALE"),
        (["GAMMA", "1,05"], "Use a point for decimals"),
        (["GAMMA", "1:2"], "start:stop:step"),
        (["GAMMA", "2:1:0.5"], "start:stop:step"),
        (["GAMMA", "0:1:1e-9"], "Too many combinations"),
        (["GAMMA", "1", "gamma", "2"], "listed twice"),
        (["GAMMA", ""], "has no value"),
        (["GAMMA", "-1"], "Every combination failed"),
    ],
)
def test_bad_values(values, words):
    assert words in refusal("sweep", aegean(), MODEL=4, VALUES=values)


@pytest.mark.parametrize(
    ("values", "mark"),
    [
        (["GAMMA", "0.9,1.2,1.5"], "<circle"),
        (["GAMMA", "1.1,1.5", "SELF_FLOWS", "true,false"], "<rect"),
    ],
)
def test_the_report_stands_alone_and_keeps_text_as_text(values, mark, tmp_path):
    names = [f"<script>{site}</script>" for site in range(12)]
    sites = points_km(np.random.default_rng(0).uniform(0, 300, (12, 2)), name=names)
    sites.setName("<b>mine</b>")
    run("sweep", INPUT=sites, MODEL=4, VALUES=values, OUTPUT_REPORT=str(tmp_path / "r.html"))
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert mark in page and "&lt;script&gt;" in page and "&lt;b&gt;mine" in page
    assert not re.search(r"<script|<b>|<link|src=|https?:|nan", page)


def assert_same_sweep(executor):
    arguments = (
        "ariadne",
        DISTANCES[:10, :10],
        SIZES[:10],
        {"LAMBDA": [2, 3, -1], "SWEEPS": 3, "RUNS": "1,2"},
    )
    alone, spread = core.sweep(*arguments), core.sweep(*arguments, executor=executor)
    assert alone.trials == spread.trials and len(alone.trials) == 6
    assert np.array_equal(alone.weights, spread.weights)
    assert np.array_equal(alone.link_values["weight"], spread.link_values["weight"])


def test_threads_give_the_same_sweep():
    with ThreadPoolExecutor(3) as executor:
        assert_same_sweep(executor)


def test_a_dask_cluster_gives_the_same_sweep(tmp_path, monkeypatch):
    from distributed import Client, LocalCluster

    (tmp_path / "sitenet").symlink_to(ROOT)
    monkeypatch.syspath_prepend(tmp_path)
    loopback = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "worker_dashboard_address": "127.0.0.1:0",
    }
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as cluster,
        Client(cluster) as client,
    ):
        assert_same_sweep(client.get_executor())


def test_removal_equals_two_runs():
    result = run("removal", aegean(), MODEL=4, VALUES=["GAMMA", 1.1], REMOVE="name = 'Rethymno'")
    before = run("rihllwilson", aegean(), GAMMA=1.1, MIN_WEIGHT=0)
    after = run("rihllwilson", aegean(np.delete(range(39), 21)), GAMMA=1.1, MIN_WEIGHT=0)
    assert np.allclose(result.column("W_before"), before.column("W_i"))
    assert np.allclose(result.column("W_after"), np.insert(after.column("W_i"), 21, 0))
    assert np.allclose(
        result.column("W_change"), result.column("W_after") - result.column("W_before")
    )
    assert np.allclose(result.matrix("change"), after.matrix() - before.matrix(), atol=1e-3)
    assert list(np.flatnonzero(result.column("removed"))) == [21]
    assert (result["TOTAL_W_CHANGE"], result["TOTAL_W_CHANGE_SE"]) == (pytest.approx(-1), 0)


def test_removing_each_site_ranks_them_by_the_flow_lost():
    result = run("removal", aegean(), MODEL=2)
    sent = run("gravity", aegean()).column("outflow")
    assert np.allclose(result.column("flow_lost"), sent)
    assert list(result.column("loss_rank")) == [1 + (sent > value + 1e-9).sum() for value in sent]


def test_ariadne_tells_effect_from_noise():
    result = run("removal", aegean(), MODEL=5, VALUES=["RUNS", 30], REMOVE="id = 10")
    error = result["TOTAL_W_CHANGE_SE"]
    totals = []
    core.ariadne(DISTANCES, SIZES, runs=30, observe=lambda weights, _: totals.append(weights.sum()))
    assert error == pytest.approx(np.std(totals) * np.sqrt(2 / 30), rel=0.4)
    assert abs(result["TOTAL_W_CHANGE"] - (40.209 - 40.562)) < 3 * error
    assert (result.column("change_se") > 0).all() and "standard errors" in result.log
    one = run("removal", aegean(), MODEL=5, VALUES=["RUNS", 1, "SWEEPS", 2], REMOVE="id = 10")
    assert one["TOTAL_W_CHANGE_SE"] is None and "no standard error" in one.warnings


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"REMOVE": "id = 99"}, "picks 0 of the 39"),
        ({"REMOVE": "true"}, "picks 39 of the 39"),
        ({"REMOVE": "name = Akrotiri"}, "Akrotiri"),
        ({"REMOVE": "id = ("}, "cannot be evaluated"),
        ({"VALUES": ["GAMMA", "1,2"]}, "several values"),
    ],
)
def test_bad_removals(options, words):
    assert words in refusal("removal", aegean(), MODEL=4, **options)


def test_compare_by_hand():
    a = table(from_id=[1, 2, 3, 2], to_id=[2, 3, 4, 1], weight=[1.0, 2, 4, 1])
    b = table(start=["2", "3", "1", "4"], end=["1", "2", "4", "4"], sherds=["6", "3", "1", "9"])
    fields = {"FROM_FIELD_B": "start", "TO_FIELD_B": "end", "WEIGHT_FIELD_B": "sherds"}
    result = run("compare", fields, EDGES_A=a, EDGES_B=b)
    assert result["JACCARD"] == 2 / 4
    assert result["WEIGHT_OVERLAP"] == pytest.approx(0.25 + 0.25)
    assert result["RANK_CORRELATION"] == pytest.approx(spearmanr([2, 4, 6, 4], [7, 9, 3, 1])[0])
    found = {pair: (row["found_in"], round(row["change"], 9)) for pair, row in result.edges.items()}
    assert found == {
        (1, 2): ("both", 0.35),
        (2, 3): ("both", 0.05),
        (3, 4): ("A", -0.5),
        (1, 4): ("B", 0.1),
    }
    assert "join a site to itself" in result.warnings
    assert run("compare", fields, EDGES_A=a, EDGES_B=b, DIRECTED=True)["JACCARD"] == 1 / 6


def test_compare_a_model_with_itself_and_with_a_table(tmp_path):
    model = run("dcgm", aegean())["OUTPUT_EDGES"]
    same = run("compare", EDGES_A=model, EDGES_B=model)
    assert [
        same[key] for key in ("JACCARD", "WEIGHT_OVERLAP", "RANK_CORRELATION")
    ] == pytest.approx([1, 1, 1])
    model = run("mdn", aegean())["OUTPUT_EDGES"]
    roads = table(from_id=[3, 1], to_id=[20, 2])
    drawn = run("compare", EDGES_A=roads, EDGES_B=model, OUTPUT_EDGES=str(tmp_path / "d.gpkg"))
    assert drawn.edges[3, 20]["found_in"] == "A"
    assert all(line.geometry().length() > 0 for line in opened(drawn["OUTPUT_EDGES"]).getFeatures())
    lost = run("compare", EDGES_A=table(from_id=[3], to_id=[99]), EDGES_B=model)
    assert "1 links join sites that no line places" in lost.warnings
    assert "FROM_FIELD_B" in refusal("compare", EDGES_A=model, EDGES_B=table(a=[1], b=[2]))


@pytest.mark.parametrize(
    ("name", "directed"), [("rihllwilson", True), ("dcgm", False), ("mdn", False)]
)
def test_metrics_equal_networkx(name, directed):
    model = run(name, aegean())
    result = run(
        "metrics", INPUT=model["OUTPUT_SITES"], EDGES=model["OUTPUT_EDGES"], DIRECTED=directed
    )
    flows = model.matrix() if directed else model.matrix() + model.matrix().T
    graph = nx.from_numpy_array(flows, create_using=nx.DiGraph if directed else nx.Graph)
    nx.set_edge_attributes(graph, {edge: 1 / flows[edge] for edge in graph.edges}, "length")
    expected = {
        "degree": dict(graph.degree()),
        "strength": dict(graph.degree(weight="weight")),
        "between": nx.betweenness_centrality(graph, weight="length"),
        "closeness": nx.harmonic_centrality(graph, distance="length"),
        "pagerank": nx.pagerank(graph, tol=1e-12, max_iter=999),
    }
    for field, values in expected.items():
        assert result.column(field) == pytest.approx([values[site] for site in range(39)]), field


def test_metrics_of_two_groups_and_an_isolated_site(tmp_path):
    names = ["<a>", "b & c", "Çeşme", "d\x01", "e", "f", "alone"]
    sites = points_km([(x, x % 2) for x in range(7)], name=names)
    links = table(
        from_id=[names[i] for i in (0, 1, 3, 4, 5)], to_id=[names[i] for i in (1, 2, 4, 5, 3)]
    )
    result = run("metrics", INPUT=sites, EDGES=links, OUTPUT_GRAPHML=str(tmp_path / "g.graphml"))
    found = [result.sites[name] for name in names]
    assert [site["between"] for site in found] == pytest.approx([0, 1 / 15, 0, 0, 0, 0, 0])
    assert [site["closeness"] for site in found] == [1.5, 2, 1.5, 2, 2, 2, 0]
    assert [site["community"] for site in found] == [1, 1, 1, 2, 2, 2, 3]
    graph = nx.read_graphml(tmp_path / "g.graphml")
    assert (
        len(graph) == 7 and graph.has_edge("b & c", "Çeşme") and graph.nodes["<a>"]["degree"] == 1
    )
    stray = table(from_id=["e"], to_id=["Atlantis"])
    assert "Atlantis" in refusal("metrics", INPUT=sites, ID_FIELD="name", EDGES=stray)


def test_links_numbered_by_row_are_not_matched_to_a_field():
    sites = aegean(np.random.default_rng(0).permutation(39))["INPUT"]
    by_row, by_id = (
        run("proximity", INPUT=sites, ID_FIELD=field)["OUTPUT_EDGES"] for field in (None, "id")
    )
    measured = (
        run("metrics", INPUT=sites, EDGES=links).sites.values() for links in (by_row, by_id)
    )
    degrees = [{site["name"]: site["degree"] for site in result} for result in measured]
    assert degrees[0] == degrees[1]
    assert (
        "do not end at the sites"
        in run("metrics", INPUT=sites, EDGES=by_row, ID_FIELD="id").warnings
    )
    assert "different places" in run("compare", EDGES_A=by_row, EDGES_B=by_id).warnings
    assert not run("compare", EDGES_A=by_id, EDGES_B=by_id).warnings


@pytest.mark.parametrize(("strong", "faint"), [(1.0, 1e-19), (1.0, 1e-315), (1e-170, 1e-170)])
def test_a_very_faint_link_makes_no_false_ties(strong, faint):
    links = table(from_id=[1, 2, 3, 2], to_id=[2, 3, 4, 4], weight=[faint, strong, strong, strong])
    result = run("metrics", INPUT=points_km([(x, x % 2) for x in range(4)]), EDGES=links)
    assert result.column("between") == pytest.approx([0, 2 / 3, 0, 0])
    assert result.column("pagerank").sum() == pytest.approx(1)


def test_compare_refuses_ids_that_cannot_match():
    model = table(from_id=["Aşıklı"], to_id=["b"])
    assert "encoding" in refusal(
        "compare", EDGES_A=model, EDGES_B=table(from_id=["A\ufffdkl"], to_id=["b"])
    )
    assert "no site id in common" in refusal(
        "compare", EDGES_A=model, EDGES_B=table(from_id=[1], to_id=[2])
    )
    mixed = run("compare", EDGES_A=table(from_id=[1], to_id=["b"]), EDGES_B=model)
    assert set(mixed.edges) == {("1", "b"), ("b", "Aşıklı")}


def test_remove_sees_the_layer(project):
    inputs = aegean()
    project.addMapLayer(inputs["INPUT"]).selectByExpression("id = 10")
    result = run("removal", inputs, MODEL=0, REMOVE='is_selected() OR "id" = maximum("id")')
    assert list(np.flatnonzero(result.column("removed")) + 1) == [10, 39]
