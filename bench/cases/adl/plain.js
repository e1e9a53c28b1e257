// The right answers, in plain JS. Each query gives the values that one event adds to the histogram.

const sum = (values) => values.reduce((a, b) => a + b, 0);

/** A list of the item with the least key, or an empty one. */
const leastBy = (items, key) => (items.length > 0 ? [items.reduce((a, b) => (key(b) < key(a) ? b : a))] : []);

const choose = (items, n) =>
  n === 0
    ? [[]]
    : items.flatMap((item, i) => choose(items.slice(i + 1), n - 1).map((rest) => [item, ...rest]));

function together(particles) {
  let [x, y, z, e] = [0, 0, 0, 0];
  for (const { pt, eta, phi, mass } of particles) {
    x += pt * Math.cos(phi);
    y += pt * Math.sin(phi);
    z += pt * Math.sinh(eta);
    e += Math.sqrt((pt * Math.cosh(eta)) ** 2 + mass ** 2);
  }
  return { pt: Math.sqrt(x * x + y * y), mass: Math.sqrt(Math.abs(e * e - x * x - y * y - z * z)) };
}

const nearestTo = (mass, groups) => leastBy(groups, (group) => Math.abs(together(group).mass - mass));
const oppositePairs = (leptons) => choose(leptons, 2).filter(([a, b]) => a.charge !== b.charge);

const q2 = ({ Jet }) => Jet.map(({ pt }) => pt);
const q3 = ({ Jet }) => Jet.filter(({ eta }) => Math.abs(eta) < 1).map(({ pt }) => pt);
const q4 = ({ Jet, MET }) => (Jet.filter(({ pt }) => pt > 40).length >= 2 ? [MET.pt] : []);

function q5({ Muon, MET }) {
  const masses = oppositePairs(Muon).map(([a, b]) =>
    Math.sqrt(2 * a.pt * b.pt * (Math.cosh(a.eta - b.eta) - Math.cos(a.phi - b.phi))),
  );
  return masses.some((mass) => mass >= 60 && mass <= 120) ? [MET.pt] : [];
}

const q6a = ({ Jet }) => nearestTo(172.5, choose(Jet, 3)).map((jets) => together(jets).pt);
const q6b = ({ Jet }) =>
  nearestTo(172.5, choose(Jet, 3)).map((jets) => Math.max(...jets.map(({ btag }) => btag)));

function q7({ Jet, Muon, Electron }) {
  const leptons = [...Muon, ...Electron].filter(({ pt }) => pt > 10);
  const distance = (a, b) => Math.hypot(a.eta - b.eta, Math.acos(Math.cos(a.phi - b.phi)));
  const jets = Jet.filter((jet) => jet.pt > 30 && leptons.every((lepton) => distance(jet, lepton) >= 0.4));
  return jets.length > 0 ? [sum(jets.map(({ pt }) => pt))] : [];
}

function q8({ Muon, Electron, MET }) {
  return nearestTo(91.2, [Muon, Electron].flatMap(oppositePairs))
    .flatMap((pair) =>
      leastBy(
        [...Muon, ...Electron].filter((lepton) => !pair.includes(lepton)),
        ({ pt }) => -pt,
      ),
    )
    .map(({ pt, phi }) => Math.sqrt(2 * MET.pt * pt * (1 - Math.cos(MET.phi - phi))));
}

export const PLAIN = { q2, q3, q4, q5, q6a, q6b, q7, q8 };
