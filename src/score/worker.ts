// The entry point of a worker thread that scores trips.
import { serve } from '../read/thread-pool';
import { ScoringWork } from './scoring-work';

serve<{ pieces: ArrayBufferView[] }>(new ScoringWork(), ({ pieces = [] }) => pieces);
