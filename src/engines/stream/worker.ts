// The entry point of a worker thread that selects rides.
import { SelectionWork } from './selection-work';
import { serve } from './thread-pool';

serve(new SelectionWork());
