import { Scan } from 'nested-arrow';
import { withNativeOptions } from '../../dist/query/plan.js';

/** The same scan, which reads all of its source and runs each step where it stands. */
export const withoutPushdown = ({ plan }) => new Scan(withNativeOptions(plan, { pushdown: false }));
