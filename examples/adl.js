// The eight queries of the ADL benchmark (github.com/iris-hep/adl-benchmarks-index), on particle collisions.
// Each takes a scan or a table of events, and gives a histogram: `y` values are in the bin whose centre is `x`.

import { col, concatLists, count, greatest, least, struct, types } from 'nested-arrow';

/** The events hold float32, whose rounding would move a few values in a million to the next bin. */
const double = (e) => e.cast(types.float64());
const square = (e) => e.mul(e);

/** The fields of the structs at `path`, by name, as float64. */
const numbers = (path) =>
  Object.fromEntries(['pt', 'eta', 'phi', 'mass'].map((name) => [name, double(col(`${path}.${name}`))]));

/** Counts the values that are not null in 100 bins, and in one more on each side for those outside. */
function histogram(rows, value, low, high) {
  const [scale, width] = [100 / (high - low), (high - low) / 100];
  return rows
    .withColumns({ value })
    .filter(col('value').isNotNull())
    .groupBy({ bin: least(greatest(double(col('value')).sub(low).mul(scale).floor(), -1), 100) })
    .agg({ y: count() })
    .withColumns({ x: col('bin').add(0.5).mul(width).add(low) })
    .select(['x', 'y']);
}

function fourVector(path) {
  const { pt, eta, phi, mass } = numbers(path);
  const z = pt.mul(eta.sinh());
  const e = square(pt).add(square(z)).add(square(mass)).sqrt();
  return { x: pt.mul(phi.cos()), y: pt.mul(phi.sin()), z, e };
}

/** A component of the sum of the four-vectors at `paths`. */
const total = (paths, axis) => paths.map((path) => col(`${path}.${axis}`)).reduce((a, b) => a.add(b));

function massOf(paths) {
  const [e, x, y, z] = ['e', 'x', 'y', 'z'].map((axis) => square(total(paths, axis)));
  return e.sub(x).sub(y).sub(z).abs().sqrt();
}

/** The missing transverse energy of every event. */
export const q1 = (events) => histogram(events, col('MET.pt'), 0, 2000);

/** The transverse momentum of every jet. */
export const q2 = (events) => histogram(events.explode('Jet', { dropEmpty: true }), col('Jet.pt'), 15, 60);

/** The same for central jets. */
export const q3 = (events) => q2(events.filterItems(col('Jet.eta').abs().lt(1)));

/** The missing energy of events with two or more hard jets. */
export const q4 = (events) => q1(events.filter(col('Jet.pt').where(col('Jet.pt').gt(40)).count().gte(2)));

/** The missing energy of events in which two muons of opposite charge have about the mass of a Z boson. */
export function q5(events) {
  const [a, b] = [numbers('pairs.a'), numbers('pairs.b')];
  const mass = a.eta.sub(b.eta).cosh().sub(a.phi.sub(b.phi).cos()).mul(a.pt).mul(b.pt).mul(2).sqrt();
  return q1(
    events
      .withColumns({ pairs: col('Muon').combinations('a', 'b') })
      .filter(col('pairs.a.charge').ne(col('pairs.b.charge')).and(mass.between(60, 120)).any()),
  );
}

const TRIJET = ['trijets.a', 'trijets.b', 'trijets.c'];
const offTopMass = massOf(TRIJET).sub(172.5).abs();

/** Each event's three jets whose mass is nearest to that of the top quark, as `best`. */
const bestTrijets = (events) =>
  events
    .filter(col('Jet').length().gte(3))
    .withColumns({ jets: struct({ ...fourVector('Jet'), btag: col('Jet.btag') }) })
    .withColumns({ trijets: col('jets').combinations('a', 'b', 'c') })
    .withColumns({ best: col('trijets').minBy(offTopMass) });

const BEST = ['best.a', 'best.b', 'best.c'];

/** The transverse momentum of those three jets together. */
export const q6a = (events) =>
  histogram(
    bestTrijets(events),
    square(total(BEST, 'x'))
      .add(square(total(BEST, 'y')))
      .sqrt(),
    15,
    40,
  );

/** The greatest b-tag among them. */
export const q6b = (events) =>
  histogram(bestTrijets(events), greatest(...BEST.map((jet) => col(`${jet}.btag`))), 0, 1);

/** The summed transverse momentum of each event's hard jets that have no hard lepton near them. */
export function q7(events) {
  const directions = (path) =>
    struct({ eta: col(`${path}.eta`), phi: col(`${path}.phi`) })
      .where(col(`${path}.pt`).gt(10))
      .list();
  const [jet, lepton] = [numbers('Jet'), numbers('Jet.leptons')];
  const turn = jet.phi.sub(lepton.phi).abs();
  const distance = square(jet.eta.sub(lepton.eta)).add(square(least(turn, turn.neg().add(2 * Math.PI))));
  const isAlone = distance.gte(0.4 ** 2).all();
  return histogram(
    events
      .filterItems(col('Jet.pt').gt(30))
      .filter(col('Jet').length().gt(0))
      .withColumns({ 'Jet.leptons': concatLists(directions('Muon'), directions('Electron')) }),
    jet.pt.where(isAlone).sum(),
    15,
    200,
  );
}

/** The transverse mass of the missing energy and the hardest lepton outside the pair most like a Z boson. */
export function q8(events) {
  // Two kinds add up to 0 if they have one flavour and opposite charges.
  const leptons = (path, flavour) =>
    struct({
      ...fourVector(path),
      pt: col(`${path}.pt`),
      phi: col(`${path}.phi`),
      kind: col(`${path}.charge`).mul(flavour),
    }).list();
  const offZMass = massOf(['pairs.a', 'pairs.b']).sub(91.2).abs();
  const isOther = col('leptons.i')
    .ne(col('best.a.i'))
    .and(col('leptons.i').ne(col('best.b.i')));
  const [met, other] = [numbers('MET'), numbers('other')];
  return histogram(
    events
      .filter(col('Muon').length().add(col('Electron').length()).gte(3))
      .withColumns({ leptons: concatLists(leptons('Muon', 1), leptons('Electron', 2)) })
      .withColumns({ 'leptons.i': col('leptons').items().position() })
      .withColumns({ pairs: col('leptons').combinations('a', 'b') })
      .filterItems(col('pairs.a.kind').add(col('pairs.b.kind')).eq(0))
      .withColumns({ best: col('pairs').minBy(offZMass) })
      .withColumns({ other: col('leptons').items().where(isOther).maxBy('leptons.pt') }),
    met.phi.sub(other.phi).cos().neg().add(1).mul(met.pt).mul(other.pt).mul(2).sqrt(),
    15,
    250,
  );
}
