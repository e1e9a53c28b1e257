// A conversion shared among workers, on any machines that see the same storage and Redis.
//   node examples/queue.js work REDIS_PORT
//   node examples/queue.js submit REDIS_PORT orders.parquet lines

import { FlowProducer, QueueEvents, Worker } from 'bullmq';
import { compute } from 'nested-arrow';
import { conversionProcessor, submitConversion } from 'nested-arrow/bullmq';

const [role, port, input, output] = process.argv.slice(2);
const connection = { host: '127.0.0.1', port: Number(port) };

if (role === 'work') {
  const transforms = { bulk: (batch) => batch.filter(compute('greater', [batch.column('items.qty'), 5])) };
  new Worker('convert', conversionProcessor({ transforms }), { connection });
} else {
  const flows = new FlowProducer({ connection });
  const events = new QueueEvents('convert', { connection });
  await events.waitUntilReady();
  const { job } = await submitConversion(flows, 'convert', {
    input,
    output,
    shards: 4,
    explode: ['items'],
    flatten: true,
    transform: { name: 'bulk' },
  });
  console.log(JSON.stringify(await job.waitUntilFinished(events)));
  await Promise.all([flows.close(), events.close()]);
}
