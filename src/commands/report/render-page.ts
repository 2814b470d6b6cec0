import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { packageFile } from '../../runtime/package-file.js';
import { redact } from '../../runtime/redact.js';
import { printable } from '../../runtime/text.js';
import type { ReportData } from './page/data.js';

/** The whole page. Users' text is only in its JSON, and its policy lets the browser fetch nothing. */
export function renderPage(data: ReportData): string {
  const [script, style] = ['js', 'css'].map((type) =>
    readFileSync(packageFile(`dist/report-page.${type}`), 'utf8'),
  );
  const hash = createHash('sha256').update(script).digest('base64');
  // With no "<" in it, the JSON can neither close its element nor open a comment.
  const json = JSON.stringify(data, (key, value: unknown) =>
    typeof value === 'string' && key !== 'cells' ? printable(redact(value)) : value,
  ).replaceAll('<', '\\u003c');
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src 'sha256-${hash}'; style-src 'unsafe-inline'; img-src data:; base-uri 'none'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>barhaul report</title>
<link rel="icon" href="data:,">
<style>${style}</style>
</head>
<body>
<noscript>This report needs JavaScript. Save it and open it in a browser; it needs no network.</noscript>
<script type="application/json" id="report-data">${json}</script>
<script>${script}</script>
</body>
</html>
`;
}
