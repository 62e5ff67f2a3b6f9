import { setting, type SettingInfo, text } from '../setting';

const FOR_SEARCH = { commands: ['search'], notForJob: true } satisfies Partial<SettingInfo>;

const isWebAddress = (url: string): boolean => /^https?:\/\//i.test(url) && URL.canParse(url);

export const searchSettings = {
  embeddingUrl: setting(text().refine(isWebAddress, 'must be an http(s) URL').optional(), {
    help: "for search's suggestions, use this OpenAI-compatible endpoint, such as http://localhost:11434/v1",
    value: 'url',
    secret: true,
    ...FOR_SEARCH,
  }),
  embeddingModel: setting(text().optional(), {
    help: "the model's name at --embedding-url; without that, a folder that holds an ONNX model and its tokenizer",
    value: 'name',
    defaultText: 'Xenova/all-MiniLM-L6-v2, fetched once',
    ...FOR_SEARCH,
  }),
  embeddingToken: setting(text().optional(), {
    help: 'bearer token for --embedding-url; prefer the variable, since other users can see flags',
    value: 'token',
    secret: true,
    ...FOR_SEARCH,
  }),
};
