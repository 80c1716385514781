import { chromium } from 'playwright-core';
import { chromiumPath } from './install';

export function launchBrowser() {
  const quiet = ['--disable-background-networking', '--disable-component-update', '--disable-sync', '--disable-quic'];
  return chromium.launch({ executablePath: chromiumPath(), args: quiet });
}
