// Writes the archives and workbooks that tests read.
import { zipSync } from 'fflate';

export function zipOf(files: Record<string, string | Uint8Array>, level: 0 | 6 = 6) {
  const entries = Object.entries(files).map(([name, content]) => [name, Buffer.from(content)]);
  return Buffer.from(zipSync(Object.fromEntries(entries), { level }));
}

const escape = (text: string) => text.replaceAll('&', '&amp;').replaceAll('<', '&lt;');

/**
 * A workbook with a sheet for each list of rows. Texts such as `2018-03-27 18:00:00` become date cells, and empty
 * rows and cells are left out, as Excel does. A sheet whose name starts with "hidden" is hidden.
 */
export function workbookOf(
  sheets: Record<string, unknown[][]>,
  {
    date1904 = false,
    inlineStrings = false,
    dateFormat = 22,
    prefix = '',
    main = 'workbook.xml',
    moreStyles = 0,
    numberFormat = '[Red]0.00&quot; miles&quot;',
  } = {},
) {
  const texts: string[] = [];
  const cell = (value: unknown, place: string) => {
    if (value === '') return '';
    if (/^\d{4}-[-\d]+ [:\d]+$/.test(String(value))) {
      const serial = Date.parse(`${value}Z`) / 86_400_000 + 25_569 - (date1904 ? 1462 : 0);
      return `<c r="${place}" s="1"><v>${serial.toPrecision(15)}</v></c>`;
    }
    if (typeof value === 'boolean') return `<c r="${place}" t="b"><v>${Number(value)}</v></c>`;
    if (!Number.isNaN(Number(value))) return `<c r="${place}" s="2"><f>1+1</f><v>${value}</v></c>`;
    const text = String(value);
    const runs = `<r><t>${escape(text.slice(0, 2))}</t></r><r><t>${escape(text.slice(2))}</t></r><rPh><t>x</t></rPh>`;
    if (inlineStrings) return `<c r="${place}" t="inlineStr"><is>${runs}</is></c>`;
    return `<c r="${place}" t="s"><v>${texts.push(`<si>${runs}</si>`) - 1}</v></c>`;
  };
  const row = (values: unknown[], index: number) => {
    const cells = values.map((value, column) => cell(value, `${String.fromCharCode(65 + column)}${index + 1}`));
    return values.length > 0 ? `<row r="${index + 1}">${cells.join('')}</row>` : '';
  };
  const names = Object.keys(sheets);
  const link = (id: string, type: string, target: string) =>
    `<Relationship Id="${id}" Type="urn:relationships/${type}" Target="${target}"/>`;
  const listed = names.map(
    (name, index) => `<sheet name="${name}" r:id="s${index}"${name.startsWith('hidden') ? ' state="hidden"' : ''}/>`,
  );
  const parts = {
    ...Object.fromEntries(
      names.map((name, index) => [
        `xl/worksheets/${index}.xml`,
        `<worksheet><sheetData>${sheets[name].map(row).join('')}</sheetData></worksheet>`,
      ]),
    ),
    '_rels/.rels': `<Relationships>${link('main', 'officeDocument', `/xl/${main}`)}</Relationships>`,
    [`xl/${main}`]: `<workbook><workbookPr date1904="${Number(date1904)}"/><sheets>${listed.join('')}</sheets></workbook>`,
    [`xl/_rels/${main}.rels`]: `<Relationships>${[
      ...names.map((_, index) => link(`s${index}`, 'worksheet', `/xl/worksheets/${index}.xml`)),
      link('texts', 'sharedStrings', 'sharedStrings.xml'),
      link('styles', 'styles', 'styles.xml'),
    ].join('')}</Relationships>`,
    'xl/sharedStrings.xml': `<sst>${texts.join('')}</sst>`,
    'xl/styles.xml':
      '<styleSheet><numFmts><numFmt numFmtId="164" formatCode="dd.mm.yyyy"/>' +
      `<numFmt numFmtId="165" formatCode="${numberFormat}"/></numFmts>` +
      `<cellXfs><xf numFmtId="0"/><xf numFmtId="${dateFormat}"/><xf numFmtId="165"/>${'<xf/>'.repeat(moreStyles)}</cellXfs></styleSheet>`,
  };
  return zipOf(
    Object.fromEntries(Object.entries(parts).map(([name, xml]) => [name, xml.replace(/<\/?/g, `$&${prefix}`)])),
  );
}
