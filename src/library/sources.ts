// Where a job that runs in this process finds its fields and decks.
import { resolve } from 'node:path';
import { PermscaleError } from '../core/errors.js';
import type { FieldSource } from '../jobs/contract.js';
import type { DeckFiles, DeckReference, DeckSource } from '../jobs/deck.js';
import { filesOnDisk } from './disk.js';

async function refuseStoredField(id: string): Promise<never> {
  const message = `The field ${JSON.stringify(id)} is stored in a service. A job that runs locally needs its field inline, generated or read from files.`;
  throw new PermscaleError('not-found', message);
}

async function openDeck(deck: DeckReference): Promise<DeckFiles> {
  if ('id' in deck) {
    const message = `The deck ${JSON.stringify(deck.id)} is stored in a service. A job that runs locally needs the path of its main file.`;
    throw new PermscaleError('not-found', message);
  }
  const { files, resolveInclude } = await filesOnDisk([resolve(deck.path)]);
  return { main: files[0], resolveInclude };
}

export const LOCAL_SOURCES: { fields: FieldSource; decks: DeckSource } = {
  fields: { outline: refuseStoredField, read: refuseStoredField, wells: refuseStoredField },
  decks: { outline: async (deck) => ({ main: (await openDeck(deck)).main.name }), open: openDeck },
};
