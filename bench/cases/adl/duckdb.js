// Each query gives the column `value`, from the table `events`. Each is the fastest of the forms that
// were tried: lambdas, unnesting and joins.

import { sqlText } from '../peers.js';

const double = (number) => number.toExponential();
const square = (sql) => `(${sql}) * (${sql})`;

/** Arguments of `struct_pack`. */
const fourVector = (p) => `x := ${p}.pt::DOUBLE * cos(${p}.phi), y := ${p}.pt::DOUBLE * sin(${p}.phi),
  z := ${p}.pt::DOUBLE * sinh(${p}.eta), e := sqrt(pow(${p}.pt::DOUBLE * cosh(${p}.eta), 2) + ${square(`${p}.mass::DOUBLE`)})`;
const total = (names, axis) => names.map((name) => `${name}.${axis}`).join(' + ');
const offMass = (names, mass) =>
  `abs(sqrt(abs(${['e', 'x', 'y', 'z'].map((axis) => square(total(names, axis))).join(' - ')})) - ${double(mass)})`;

const IS_Z = `a.charge != b.charge AND
  sqrt(2 * a.pt::DOUBLE * b.pt * (cosh(a.eta::DOUBLE - b.eta) - cos(a.phi::DOUBLE - b.phi))) BETWEEN 60 AND 120`;

const TRIJET = ['a', 'b', 'c'];
const PT = `sqrt(${square(total(TRIJET, 'x'))} + ${square(total(TRIJET, 'y'))})`;
const BTAG = 'greatest(a.btag, b.btag, c.btag)';
const JETS = `SELECT event, list_transform(Jet, lambda j: struct_pack(${fourVector('j')}, btag := j.btag)) AS jets
  FROM events WHERE len(Jet) >= 3`;
const bestTrijets = (value) => `WITH
  one AS (SELECT *, unnest(range(1, len(jets) - 1)) AS i FROM (${JETS})),
  two AS (SELECT *, jets[i] AS a, unnest(range(i + 1, len(jets))) AS j FROM one),
  three AS (SELECT *, jets[j] AS b, unnest(range(j + 1, len(jets) + 1)) AS k FROM two)
  SELECT arg_min(${value}, ${offMass(TRIJET, 172.5)}) AS value
  FROM (SELECT event, a, b, jets[k] AS c FROM three) GROUP BY event`;

const TURN = 'abs(j.phi::DOUBLE - l.phi)';
const IS_NEAR = `${square('j.eta::DOUBLE - l.eta')} + ${square(`least(${TURN}, 2 * pi() - ${TURN})`)} < ${double(0.4 ** 2)}`;
const hard = (list, least) =>
  `SELECT event, p.pt, p.eta, p.phi FROM (SELECT event, unnest(${list}) AS p FROM events) WHERE p.pt > ${least}`;

const leptons = (list, flavour) =>
  `list_transform(${list}, lambda l: struct_pack(${fourVector('l')}, pt := l.pt, phi := l.phi, kind := l.charge * ${flavour}))`;
const LEPTONS = `SELECT event, MET.pt AS met, MET.phi AS angle, ${leptons('Muon', 1)} || ${leptons('Electron', 2)} AS leptons
  FROM events WHERE len(Muon) + len(Electron) >= 3`;
const MT = 'sqrt(2 * met::DOUBLE * l.pt * (1 - cos(angle::DOUBLE - l.phi)))';

const QUERIES = {
  q2: 'SELECT unnest(Jet).pt AS value FROM events',
  q3: 'SELECT j.pt AS value FROM (SELECT unnest(Jet) AS j FROM events) WHERE abs(j.eta) < 1',
  q4: 'SELECT MET.pt AS value FROM events WHERE len(list_filter(Jet, lambda j: j.pt > 40)) >= 2',
  q5: `WITH one AS (SELECT event, MET.pt AS met, Muon, unnest(Muon) AS a FROM events WHERE len(Muon) >= 2),
    two AS (SELECT event, met, a, unnest(Muon) AS b FROM one WHERE a.charge > 0)
    SELECT any_value(met) AS value FROM two WHERE ${IS_Z} GROUP BY event`,
  q6a: bestTrijets(PT),
  q6b: bestTrijets(BTAG),
  q7: `SELECT sum(pt) AS value FROM (${hard('Jet', 30)}) j
    ANTI JOIN (${hard('Muon', 10)} UNION ALL ${hard('Electron', 10)}) l ON j.event = l.event AND ${IS_NEAR}
    GROUP BY event`,
  q8: `WITH leptons AS MATERIALIZED (
      SELECT event, met, angle, generate_subscripts(leptons, 1) AS i, unnest(leptons, recursive := true) FROM (${LEPTONS})),
    best AS (SELECT a.event, arg_min((a.i << 16) + b.i, ${offMass(['a', 'b'], 91.2)}) AS pair
      FROM leptons a JOIN leptons b ON a.event = b.event AND a.kind = -b.kind AND a.i < b.i GROUP BY a.event)
    SELECT arg_max(${MT}, l.pt) AS value FROM leptons l JOIN best USING (event)
    WHERE i != pair >> 16 AND i != pair & 65535 GROUP BY event`,
};

export const sqlOf = ({ query, input, low, scale, width }) => `
  WITH events AS NOT MATERIALIZED (FROM read_parquet(${sqlText(input)}))
  SELECT (bin + ${double(0.5)}) * ${double(width)} + ${low} AS x, y FROM (
    SELECT least(greatest(floor((value::DOUBLE - ${low}) * ${double(scale)}), -1), 100)::INTEGER AS bin, count(*) AS y
    FROM (${QUERIES[query]}) WHERE value IS NOT NULL GROUP BY bin)`;
