import { z } from 'zod';
import { ALL_COMMANDS, setting, text, toggle, wholeNumber } from '../setting';

export const outputSettings = {
  outputDir: setting(text().default('output'), {
    help: 'folder of the runs and of current/',
    value: 'folder',
    everyday: true,
    commands: ALL_COMMANDS,
    // The current model, which a run is compared with, lives there.
    stage: 'validate',
  }),
  promote: setting(z.boolean('must be true or false').default(true), {
    help: 'put the new model in use; --no-promote saves the run as an experiment and leaves current/ as it is',
    defaultText: 'on',
    stage: 'validate',
  }),
  label: setting(text().max(200, 'must have at most 200 characters').optional(), {
    help: 'a note of your own on the run, which tip-model runs shows',
    value: 'text',
  }),
  savePredictions: setting(toggle(), { help: 'write each kept ride with its set and prediction to predictions.csv' }),
  keepRuns: setting(wholeNumber(1).optional(), {
    help: 'delete all but this many newest runs, and never the current one',
    value: 'count',
    defaultText: 'keep all',
  }),
  json: setting(toggle(), { help: 'print JSON instead of text for people', commands: ['runs', 'compare'] }),
};
