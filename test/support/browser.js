import { chromium } from 'playwright-core';
import { afterAll } from 'vitest';
import { findProgram } from './programs.js';

const executablePath = findProgram('chromium', 'chromium-browser', 'google-chrome');
const args = ['--disable-gpu', '--disable-quic', '--disable-background-networking', '--disable-component-update'];

/** Gives a suite a browser, which starts with its first page. Tests skip unless it is `found`. */
export function useBrowser() {
  let launched;
  afterAll(async () => (await launched)?.close());
  return {
    found: executablePath !== undefined,
    async newPage(options) {
      launched ??= chromium.launch({ executablePath, args });
      return (await launched).newPage(options);
    },
  };
}
