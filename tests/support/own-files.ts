// Tables, pictures and workbooks, made up for tests.

import { Random } from '@tabflock/core';
import { zipSync } from 'fflate';
import sharp from 'sharp';

const bytesOf = (contents) => (typeof contents === 'string' ? Buffer.from(contents) : contents);

/** A stage of 0 is healthy. Age and smoking decide it, and the ward and the weight do not. */
export function patients(count, seed = 1) {
  const random = new Random(seed);
  const rows = Array.from({ length: count }, (_, index) => {
    const [age, smoker] = [30 + random.below(50), random.below(2) === 1];
    const stage = age + 20 * Number(smoker) > 65 ? 1 + random.below(2) : 0;
    const ward = ['north', 'south', 'east'][random.below(3)];
    return [
      `zq${seed}x${index}`,
      age,
      smoker ? 'yes' : 'no',
      ward,
      (55 + 40 * random.unit()).toFixed(4),
      stage,
    ];
  });
  return [['patient id', 'age', 'smoker', 'ward', 'weight', 'stage'], ...rows];
}

export const csvOf = (rows, delimiter = ',') => `${rows.map((row) => row.join(delimiter)).join('\n')}\n`;

export const zipOf = (files) =>
  Buffer.from(
    zipSync(Object.fromEntries(Object.entries(files).map(([name, contents]) => [name, bytesOf(contents)]))),
  );

/** A `Date` becomes a number with a date format, as in Excel. */
export function xlsxOf(sheets) {
  const cell = (value, place) => {
    if (value instanceof Date)
      return `<c r="${place}" s="1"><v>${value.getTime() / 86_400_000 + 25_569}</v></c>`;
    if (typeof value === 'number') return `<c r="${place}"><v>${value}</v></c>`;
    return value ? `<c r="${place}" t="inlineStr"><is><t>${value}</t></is></c>` : '';
  };
  const row = (cells, r) =>
    `<row r="${r + 1}">${cells.map((value, c) => cell(value, `${String.fromCharCode(65 + c)}${r + 1}`)).join('')}</row>`;
  const office = 'http://schemas.openxmlformats.org/officeDocument/2006/relationships';
  const names = Object.keys(sheets);
  return zipOf({
    'xl/workbook.xml': `<workbook xmlns:r="${office}"><sheets>${names.map((name, i) => `<sheet name="${name}" sheetId="${i + 1}" r:id="r${i}"/>`).join('')}</sheets></workbook>`,
    'xl/_rels/workbook.xml.rels': `<Relationships><Relationship Id="s" Type="${office}/styles" Target="styles.xml"/>${names.map((_, i) => `<Relationship Id="r${i}" Type="${office}/worksheet" Target="worksheets/sheet${i}.xml"/>`).join('')}</Relationships>`,
    'xl/styles.xml': '<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="14"/></cellXfs></styleSheet>',
    ...Object.fromEntries(
      names.map((name, i) => [
        `xl/worksheets/sheet${i}.xml`,
        `<worksheet><sheetData>${sheets[name].map(row).join('')}</sheetData></worksheet>`,
      ]),
    ),
  });
}

/** `colourAt` takes shares of the width and the height, and gives red, green, blue and opacity. */
export function picture(width, height, colourAt) {
  const pixels = Array.from({ length: width * height }, (_, i) =>
    colourAt((i % width) / width, Math.floor(i / width) / height),
  );
  return sharp(Buffer.from(pixels.flat()), { raw: { width, height, channels: 4 } });
}

/** Two classes, dark on the left or at the top, in the forms in which people have pictures. */
export async function pictureFiles(copies = 1) {
  const [black, white, clear] = [
    [0, 0, 0, 255],
    [255, 255, 255, 255],
    [0, 0, 0, 0],
  ];
  const left = (x) => (x < 0.5 ? black : white);
  const forms = {
    'left/plain.png': picture(16, 16, left).png(),
    'left/WIDE.JPG': picture(96, 32, left).jpeg({ quality: 100 }),
    'Left /grey.png': picture(32, 32, left).removeAlpha().toColourspace('b-w').png(),
    'left/clear.png': picture(16, 16, (x) => (x < 0.5 ? black : clear)).png({ palette: true }),
    'top/tiny.webp': picture(2, 2, (_, y) => left(y)).webp({ lossless: true }),
    'top/deep.png': picture(16, 48, (_, y) => left(y))
      .toColourspace('rgb16')
      .png(),
    // Stored dark on the left, to be shown turned to the right.
    'top/turned.jpeg': picture(32, 32, left).withMetadata({ orientation: 6 }).jpeg({ quality: 100 }),
  };
  const files = { '__MACOSX/left/._plain.png': 'junk', 'left/.DS_Store': 'junk', 'top/Thumbs.db': 'junk' };
  for (const [name, form] of Object.entries(forms)) {
    const bytes = await form.toBuffer();
    for (let copy = 0; copy < copies; copy++) files[name.replace('.', `${copy || ''}.`)] = bytes;
  }
  return files;
}
