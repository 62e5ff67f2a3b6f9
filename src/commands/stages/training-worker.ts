import { workerData } from 'node:worker_threads';
import { serveShard, type Shard } from '../../models/trees/shard';

serveShard(workerData as Shard);
