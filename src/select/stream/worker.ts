// The entry point of a worker thread that selects rides.
import { SelectionWork } from './selection-work';
import { serve } from '../../read/thread-pool';

serve(new SelectionWork());
