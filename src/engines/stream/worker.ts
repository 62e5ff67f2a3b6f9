// The entry point of a worker thread that selects rides.
import type { ParsedRides } from './ride-parser';
import { SelectionWork } from './selection-work';
import { serve } from './worker-protocol';

serve<ParsedRides>(new SelectionWork(), ({ rides }) => rides?.columns ?? []);
