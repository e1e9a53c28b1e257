"""Each query gives the column `value`, from a scan of the events."""

import itertools
import math

import polars as pl

col, item = pl.col, pl.element().struct.field
MET = col("MET").struct.field
AXES = ["e", "x", "y", "z"]


def double(name):
    return col(name).cast(pl.Float64)


def square(e):
    return e * e


def particles(events, name, fields, *kept):
    """A row for each item of the list `name`."""
    rows = events.select(*kept, name).explode(name, empty_as_null=False, keep_nulls=False)
    return rows.select(*kept, col(name).struct.field(*fields))


def four_vector():
    pt, phi = double("pt"), double("phi")
    z = pt * double("eta").sinh()
    return dict(x=pt * phi.cos(), y=pt * phi.sin(), z=z, e=(square(pt) + square(z) + square(double("mass"))).sqrt())


def off_mass(e, x, y, z, mass):
    return ((square(e) - square(x) - square(y) - square(z)).abs().sqrt() - mass).abs()


def q2(events):
    return events.select(value=col("Jet").list.eval(item("pt")).explode(empty_as_null=False))


def q3(events):
    return particles(events, "Jet", ["pt", "eta"]).filter(col("eta").abs() < 1).select(value="pt")


def q4(events):
    return events.filter(col("Jet").list.eval(item("pt") > 40).list.sum() >= 2).select(value=MET("pt"))


def q5(events):
    events = events.filter(col("Muon").list.len() >= 2).with_columns(met=MET("pt"))
    muons = particles(events, "Muon", ["pt", "eta", "phi", "charge"], "event", "met")
    pairs = muons.filter(col("charge") > 0).join(muons.filter(col("charge") < 0), on="event", suffix="2")
    spread = (double("eta") - double("eta2")).cosh() - (double("phi") - double("phi2")).cos()
    mass = (2 * double("pt") * double("pt2") * spread).sqrt()
    return pairs.filter(mass.is_between(60, 120)).group_by("event").agg(value=col("met").first())


def best_trijets(events, value):
    """Gathers by a table of the choices for each length, which is faster than two joins on the event."""
    events = events.select("Jet", n=col("Jet").list.len()).filter(col("n") >= 3).collect()
    jets = particles(events.lazy(), "Jet", ["pt", "eta", "phi", "mass", "btag"]).select("btag", **four_vector()).collect()
    choices = [(n, *choice) for n in events["n"].unique() for choice in itertools.combinations(range(n), 3)]
    choices = pl.LazyFrame(choices, schema=dict.fromkeys("nabc", pl.UInt32), orient="row")
    trijets = events.lazy().select("n", start=col("n").cum_sum() - col("n")).join(choices, on="n", maintain_order="left")
    trijets = trijets.select("start", *(col(place) + col("start") for place in "abc"))

    def of_each(name):
        return [pl.lit(jets[name]).gather(col(place)) for place in "abc"]

    sums = {axis: pl.sum_horizontal(of_each(axis)) for axis in AXES}
    trijets = trijets.select("start", **sums, btag=pl.max_horizontal(of_each("btag")))
    trijets = trijets.select("start", value=value, off=off_mass(*map(col, AXES), 172.5))
    return trijets.group_by("start").agg(col("value").min_by("off"))


def q6a(events):
    return best_trijets(events, (square(col("x")) + square(col("y"))).sqrt())


def q6b(events):
    return best_trijets(events, col("btag"))


def is_near(eta, phi):
    turn = (double("phi") - phi).abs()
    return square(double("eta") - eta) + square(pl.min_horizontal(turn, 2 * math.pi - turn)) < 0.4**2


def q7(events):
    names = ["Muon", "Electron"]
    events = events.with_columns(col(name).list.eval(pl.struct(item("pt", "eta", "phi"))) for name in names)
    jets = particles(events, "Jet", ["pt", "eta", "phi"], "event", *names).filter(col("pt") > 30)
    near = (item("pt") > 10) & is_near(item("eta"), item("phi"))
    alone = jets.filter(~col(name).list.eval(near).list.any() for name in names)
    return alone.group_by("event").agg(value=double("pt").sum())


def q8(events):
    events = events.filter(col("Muon").list.len() + col("Electron").list.len() >= 3)
    events = events.with_columns(met=MET("pt"), angle=MET("phi"))
    leptons = pl.concat(
        particles(events, name, ["pt", "eta", "phi", "mass", "charge"], "event", "met", "angle").select(
            "event", "met", "angle", "pt", "phi", kind=col("charge") * flavour, **four_vector()
        )
        for name, flavour in [("Muon", 1), ("Electron", 2)]
    )
    leptons = leptons.with_row_index("i").collect().lazy()
    negative = leptons.filter(col("kind") < 0).with_columns(-col("kind"))
    pairs = leptons.filter(col("kind") > 0).join(negative, on=["event", "kind"], suffix="2")
    pairs = pairs.with_columns(off=off_mass(*(col(axis) + col(f"{axis}2") for axis in AXES), 91.2))
    best = pairs.group_by("event").agg(a=col("i").min_by("off"), b=col("i2").min_by("off"))
    others = leptons.join(best, on="event").filter(col("i") != col("a"), col("i") != col("b"))
    mass = (2 * double("met") * double("pt") * (1 - (double("angle") - double("phi")).cos())).sqrt()
    return others.with_columns(value=mass).group_by("event").agg(col("value").max_by("pt"))


def run():
    low, scale, width = (context[name] for name in ["low", "scale", "width"])
    values = globals()[context["query"]](pl.scan_parquet(context["input"]))
    counts = values.group_by(bin=((double("value") - low) * scale).floor().clip(-1, 100).cast(pl.Int8)).len("y")
    histogram = counts.select(x=(double("bin") + 0.5) * width + low, y="y")
    histogram.collect(engine="streaming").write_parquet(context["output"], compression="snappy")
