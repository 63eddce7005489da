import { zipOf } from './own-files.ts';

const OFFICE = 'http://schemas.openxmlformats.org/officeDocument/2006/relationships';

/** An xlsx file from the XML of each sheet's rows. `before` and `after` go around them, and `parts` beside them. */
export function workbookOf(sheets, { before = '', after = '', parts = {} } = {}) {
  const each = (make) => Object.keys(sheets).map(make).join('');
  const sheetOf = (rows) =>
    Buffer.concat(
      [`<worksheet>${before}<sheetData>`, rows, `</sheetData>${after}</worksheet>`].map((part) =>
        Buffer.from(part),
      ),
    );
  return zipOf({
    'xl/workbook.xml': `<workbook xmlns:r="${OFFICE}"><sheets>${each((name, i) => `<sheet name="${name}" r:id="r${i}"/>`)}</sheets></workbook>`,
    'xl/_rels/workbook.xml.rels': `<Relationships>${each((_, i) => `<Relationship Id="r${i}" Type="${OFFICE}/worksheet" Target="${i}.xml"/>`)}</Relationships>`,
    ...Object.fromEntries(Object.values(sheets).map((rows, i) => [`xl/${i}.xml`, sheetOf(rows)])),
    ...parts,
  });
}
