// Names the formats that are not read, and says what to save them as.

import { InputError } from '@tabflock/core';

interface Format {
  name: string;
  /** What its files begin with. */
  magic?: RegExp;
  extension?: RegExp;
  advice: string;
}

const AS_CSV = 'save it as CSV';
const UNPACK = 'unpack it, or make a zip file of it';

const FORMATS: Format[] = [
  {
    name: 'an OpenDocument spreadsheet',
    magic: /^PK.{28}mimetypeapplication\/vnd\.oasis/s,
    extension: /\.f?ods$/,
    advice: 'save it as xlsx or CSV',
  },
  { name: 'an old Excel file, or has a password', magic: /^\xd0\xcf.\xe0/, advice: 'save it as xlsx or CSV' },
  { name: 'a binary Excel workbook', extension: /\.xlsb$/, advice: 'save it as xlsx or CSV' },
  { name: 'an Apple Numbers document', extension: /\.numbers$/, advice: 'export it as xlsx or CSV' },
  {
    name: 'a Word document',
    extension: /\.(docx|odt|rtf)$/,
    advice: 'save its table as CSV, or its text as a text file',
  },
  {
    name: 'a PDF document',
    magic: /^%PDF-/,
    extension: /\.pdf$/,
    advice: 'save its table as CSV, or its text as a text file',
  },
  { name: 'an SPSS file', magic: /^\$FL[23]/, extension: /\.z?sav$/, advice: AS_CSV },
  { name: 'a Stata file', magic: /^<stata_dta>/, extension: /\.dta$/, advice: AS_CSV },
  { name: 'a SAS file', magic: /^HEADER RECORD\*{7}/, extension: /\.(sas7bdat|xpt)$/, advice: AS_CSV },
  {
    name: 'an R data file',
    magic: /^(RD[XA]\d\n|X\n\0\0\0)/,
    extension: /\.(rds|rdata|rda)$/,
    advice: 'save it with write.csv',
  },
  { name: 'a MATLAB file', magic: /^MATLAB \d/, extension: /\.mat$/, advice: AS_CSV },
  {
    name: 'a NumPy file',
    magic: /^\x93NUMPY/,
    extension: /\.np[yz]$/,
    advice: 'save it as CSV, with numpy.savetxt',
  },
  { name: 'a Python pickle', extension: /\.(pkl|pickle)$/, advice: 'save it as CSV or Parquet' },
  {
    name: 'an Arrow or Feather file',
    magic: /^(ARROW1|FEA1)/,
    extension: /\.(arrow|feather)$/,
    advice: 'save it as Parquet or CSV',
  },
  { name: 'an ORC or Avro file', extension: /\.(orc|avro)$/, advice: 'save it as Parquet or CSV' },
  {
    name: 'an HDF5 file',
    magic: /^\x89HDF/,
    extension: /\.(h5|hdf5?)$/,
    advice: 'save it as CSV or Parquet',
  },
  {
    name: 'a database',
    magic: /^SQLite format/,
    extension: /\.(sqlite3?|mdb|accdb|dbf)$/,
    advice: 'export its table as CSV',
  },
  {
    name: 'an HTML or XML document',
    magic: /^(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html|table)\b/i,
    extension: /\.(xml|html?)$/,
    advice: AS_CSV,
  },
  { name: 'a 7-Zip or RAR archive', magic: /^(7z\xbc\xaf|Rar!)/, extension: /\.(7z|rar)$/, advice: UNPACK },
  { name: 'a tar archive', magic: /^.{257}ustar/s, extension: /\.(tar|tgz)$/, advice: UNPACK },
  {
    name: 'a bzip2, xz or Zstandard archive',
    magic: /^(BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd)/,
    extension: /\.(bz2|xz|zst)$/,
    advice: UNPACK,
  },
  { name: 'a DICOM image', magic: /^.{128}DICM/s, extension: /\.dcm$/, advice: 'save it as PNG' },
  {
    name: 'an SVG, Photoshop, JPEG 2000, JPEG XL or raw image',
    extension: /\.(svg|psd|jp2|jxl|dng|cr[23]|nef|arw|p[bgp]m)$/,
    advice: 'save it as JPEG or PNG',
  },
];

export const headOf = (bytes: Uint8Array): string => String.fromCharCode(...bytes.subarray(0, 300));
export const startsWith = (bytes: Uint8Array, magic: string): boolean => headOf(bytes).startsWith(magic);

/** What is wrong with a file of a format that is not read, if it is known. Without `bytes`, the name decides. */
export function otherFormat(path: string, bytes?: Uint8Array): string | undefined {
  const format =
    (bytes && FORMATS.find(({ magic }) => magic?.test(headOf(bytes)))) ??
    FORMATS.find(({ extension }) => extension?.test(path.toLowerCase()));
  return format && `${path} is ${format.name}; ${format.advice}`;
}

export function refuseOtherFormats(path: string, bytes: Uint8Array): void {
  const fault = otherFormat(path, bytes);
  if (fault) throw new InputError(fault);
}
