import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome', 'chrome.exe'];

export function launchOptions() {
  const folders = (process.env.PATH ?? '').split(delimiter).filter(Boolean);
  const executablePath = NAMES.flatMap((name) => folders.map((folder) => join(folder, name))).find(
    (path) => existsSync(path),
  );
  if (!executablePath) throw new Error(`Install Chromium: none of ${NAMES.join(', ')} is on PATH.`);
  return { executablePath, args: ['--disable-gpu', '--disable-quic'] };
}

export const launch = () => chromium.launch(launchOptions());
