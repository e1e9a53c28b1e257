"""Each query gives the values of one row group. The groups are shared among `workers`: threads or processes."""

import multiprocessing
from multiprocessing.pool import ThreadPool

import awkward as ak
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

MOMENTUM = ["pt", "eta", "phi", "mass"]


def reader(group):
    """Reads only the fields that are named, and without the option types that would slow each later step."""
    file = pq.ParquetFile(context["input"])

    def read(name, *fields):
        prefix = name if name == "MET" else f"{name}.list.element"
        table = file.read_row_group(group, [f"{prefix}.{field}" for field in fields], use_threads=False)
        column = table[name].chunk(0)
        if name == "MET":
            return ak.zip({field: column.field(field).to_numpy() for field in fields})
        leaves = [ak.contents.NumpyArray(column.values.field(field).to_numpy()) for field in fields]
        offsets = ak.index.Index64(column.offsets.to_numpy().astype(np.int64))
        return ak.Array(ak.contents.ListOffsetArray(offsets, ak.contents.RecordArray(leaves, fields)))

    return read


def double(values):
    return ak.values_astype(values, np.float64)


def four_vector(particles):
    pt, eta, phi, mass = (double(particles[name]) for name in MOMENTUM)
    z = pt * np.sinh(eta)
    return dict(x=pt * np.cos(phi), y=pt * np.sin(phi), z=z, e=np.sqrt(pt**2 + z**2 + mass**2))


def off_mass(e, x, y, z, mass):
    return abs(np.sqrt(abs(e**2 - x**2 - y**2 - z**2)) - mass)


def least_by(items, key):
    """One item of each list, none of which is empty."""
    return ak.flatten(items[ak.from_regular(ak.argmin(key, axis=1, keepdims=True, mask_identity=False))])


def q2(read):
    return ak.flatten(read("Jet", "pt").pt)


def q3(read):
    jets = ak.flatten(read("Jet", "pt", "eta"))
    return jets.pt[abs(jets.eta) < 1]


def q4(read):
    return read("MET", "pt").pt[ak.count_nonzero(read("Jet", "pt").pt > 40, axis=1) >= 2]


def q5(read):
    muons = read("Muon", "pt", "eta", "phi", "charge")
    enough = ak.num(muons) >= 2
    a, b = ak.unzip(ak.combinations(muons[enough], 2))
    mass = np.sqrt(2 * double(a.pt) * b.pt * (np.cosh(double(a.eta) - b.eta) - np.cos(double(a.phi) - b.phi)))
    return read("MET", "pt").pt[enough][ak.any((a.charge != b.charge) & (mass >= 60) & (mass <= 120), axis=1)]


def best_trijets(jets, *kept):
    jets = ak.to_packed(jets[ak.num(jets) >= 3])
    trijets = ak.combinations(ak.zip(four_vector(jets) | {name: jets[name] for name in kept}), 3)
    a, b, c = ak.unzip(trijets)
    off = off_mass(*(a[axis] + b[axis] + c[axis] for axis in "exyz"), 172.5)
    return ak.unzip(least_by(trijets, off))


def q6a(read):
    a, b, c = best_trijets(read("Jet", *MOMENTUM))
    return np.sqrt((a.x + b.x + c.x) ** 2 + (a.y + b.y + c.y) ** 2)


def q6b(read):
    a, b, c = best_trijets(read("Jet", *MOMENTUM, "btag"), "btag")
    return np.maximum(np.maximum(a.btag, b.btag), c.btag)


def q7(read):
    jets = read("Jet", "pt", "eta", "phi")
    jets = jets[jets.pt > 30]
    some = ak.num(jets) > 0
    jets, alone = jets[some], True
    for name in ["Muon", "Electron"]:
        leptons = read(name, "pt", "eta", "phi")[some]
        jet, lepton = ak.unzip(ak.cartesian([jets, leptons[leptons.pt > 10]], nested=True))
        turn = abs(double(jet.phi) - lepton.phi)
        distance = (double(jet.eta) - lepton.eta) ** 2 + np.minimum(turn, 2 * np.pi - turn) ** 2
        alone = alone & ak.all(distance >= 0.4**2, axis=2)
    sums = ak.sum(double(jets.pt) * alone, axis=1)
    return sums[sums > 0]


def q8(read):
    flavours = [read(name, *MOMENTUM, "charge") for name in ["Muon", "Electron"]]
    enough = ak.num(flavours[0]) + ak.num(flavours[1]) >= 3
    muons, electrons = (ak.to_packed(each[enough]) for each in flavours)
    leptons = ak.concatenate([muons, ak.with_field(electrons, electrons.charge * 2, "charge")], axis=1)
    place = ak.local_index(leptons)
    pairs = ak.combinations(ak.zip(four_vector(leptons) | dict(kind=leptons.charge, i=place)), 2, fields=["a", "b"])
    pairs = pairs[pairs.a.kind + pairs.b.kind == 0]
    some = ak.num(pairs) > 0
    pairs, leptons, place, met = pairs[some], leptons[some], place[some], read("MET", "pt", "phi")[enough][some]
    off = off_mass(*(pairs.a[axis] + pairs.b[axis] for axis in "exyz"), 91.2)
    best = least_by(pairs, off)
    others = leptons[(place != best.a.i) & (place != best.b.i)]
    other = least_by(others, -others.pt)
    return np.sqrt(2 * double(met.pt) * other.pt * (1 - np.cos(double(met.phi) - other.phi)))


def count(group):
    values = ak.to_numpy(globals()[context["query"]](reader(group))).astype(np.float64)
    bins = np.floor((values - context["low"]) * context["scale"]).clip(-1, 100)
    return np.bincount(bins.astype(np.intp) + 1, minlength=102)


# The CPU time and memory of other processes are not counted.
pool = ThreadPool() if workers == "threads" else multiprocessing.get_context("fork").Pool()


def run():
    counts = sum(pool.imap_unordered(count, range(pq.read_metadata(context["input"]).num_row_groups)))
    (bins,) = counts.nonzero()
    centres = (bins - 0.5) * context["width"] + context["low"]
    pq.write_table(pa.table({"x": centres, "y": counts[bins]}), context["output"])
