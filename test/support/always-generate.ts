import { generation } from '../../dist/values/generated.js';

// Small test data would otherwise never reach generated code, or the fallback when it is refused.
generation.afterRows = 0;
