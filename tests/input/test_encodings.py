"""Encodings, named and detected."""

import unittest

from loading import PLAIN, TABLE, InputTest
from support import INDEX, in_chunks_of, to_csv


class Encodings(InputTest):
    def test_utf16_and_utf32(self):
        for name in ("utf-16-le", "utf-16-be"):
            self.check(("\ufeff" + to_csv(TABLE, delimiter="\t")).encode(name), "UTF-16", "tab")
            self.check(PLAIN.encode(name), "UTF-16")
            self.check(PLAIN.encode(name), options=["--encoding", "utf-16"])
        self.check(PLAIN.encode("utf-32"), "UTF-32")

    def test_utf16_across_reads(self):
        table = [["k", "v"]] + [[f"{i:05}", "😀" * (i % 9) + "é"] for i in range(30000)]
        self.check(to_csv(table).encode("utf-16"), table=table)

    def test_broken_utf16(self):
        start, end = "k,v\na,1\nb,".encode("utf-16"), "\nc,3\n".encode("utf-16-le")
        self.refuse(start + b"\x00\xd8" + end, saying=["in.csv:3:", "UTF-16"])
        self.refuse(start + b"x", saying=["in.csv:3:"])
        rows = self.load(start + b"\x00\xdc" + end, "--rejects", "bad.csv")
        self.assertEqual(rows[1:], [["a", "1"], ["c", "3"]])

    def test_windows_1252(self):
        self.check(PLAIN.encode("cp1252"), "Windows-1252")
        for text in ("“It’s” 20°C ± 2, 5 m², ½", "coração, não, ações", "Größe, süß", "à", "Ærø",
                     "«\xa0Été\xa0» créée", "Hämeenlinna, pääsiäinen", "Þórður", "ÉCOLE n°1",
                     "Søren, Hélène, Sánchez, Nicolò", "così, più, è", "Guðný, Eyþór",
                     "šokk, žanr, õun", "île, château, où, Noël, goût", "Gonçalo, Camões, Benoît",
                     "Škoda, Žilina, Nový, Zlín", "Málaga, Köln, Orléans"):
            table = [["clé", "v"], ["a", text]]
            with self.subTest(text):
                self.check(to_csv(table).encode("cp1252"), "Windows-1252", table=table)

    def test_the_first_accent_comes_late(self):
        table = [["k", "v"]] + [[f"{i:06}", "plain"] for i in range(60000)] + [["z", "café"]]
        self.check(to_csv(table).encode("cp1252"), ":60002:", "Windows-1252", table=table)
        self.check(to_csv(table), table=table)

    def test_other_encodings_are_named_or_refused(self):
        samples = {"cp1251": "Москва", "koi8-r": "привет мир", "cp1253": "Αθήνα", "gbk": "北京市",
                   "cp932": "東京タワー", "euc-kr": "서울", "big5": "台北市政府", "cp1256": "القاهرة",
                   "cp1250": "Wrocław, Elbląg", "cp850": "Müller, café", "cp1255": "ירושלים",
                   "macintosh": "Müller, café", "iso-8859-2": "Dvořák, Čeněk",
                   "cp1254": "Eskişehir, Kırıkkale, Düzce", "cp1257": "Rīga, Cēsis, Šķēde"}
        for encoding, text in samples.items():
            table = [["k", "v"], ["a", "plain"], ["b", text]]
            data = to_csv(table).encode(encoding)
            with self.subTest(encoding):
                self.refuse(data, saying=["in.csv:3:", "--encoding"])
                self.check(data, table=table, options=["--encoding", encoding])

    def test_an_alphabet_suggests_its_code_page(self):
        for text, encoding in (("Přerov, Děčín", "1250"), ("Šibenik, Čakovec, Đakovo", "1250"),
                               ("Győr, Vác, Gödöllő", "1250"), ("Muğla, Uşak, Çorum", "1254"),
                               ("Panevėžys, Šiauliai, Kuršėnai", "1257")):
            self.refuse(f'k,v\na,"{text}"\n'.encode("cp" + encoding),
                        saying=["suggest windows-" + encoding, "--encoding"])

    def test_a_byte_order_mark_outranks_the_option(self):
        for marked, same in (("utf-8-sig", "UTF8"), ("utf-16", "utf-16-le"), ("utf-32", "UTF-32")):
            for other in ("windows-1252", "cp932", "utf-16-be"):
                self.check(PLAIN.encode(marked), "byte-order mark", options=["--encoding", other])
            self.check(PLAIN.encode(marked), options=["--encoding", same])
            self.assertEqual(self.said, "")

    def test_a_second_byte_that_is_a_delimiter(self):
        table = [["k", "v"], ["ポ", "x"]]
        data = to_csv(table, delimiter="|").encode("cp932")
        self.assertEqual(data.count(b"|"), 3)
        self.check(data, table=table, options=["--encoding", "cp932"])

    def test_mixed_encodings(self):
        filler = "".join(f"{i},x\n" for i in range(60000)).encode()
        utf8, legacy = "a,Zoë\n".encode(), "b,Zoë\n".encode("cp1252")
        self.refuse(b"k,v\n" + utf8 + legacy, saying=["in.csv:3:", "--encoding"])
        for first, last in ((utf8, legacy), (legacy, utf8)):
            self.refuse(b"k,v\n" + first + filler + last, saying=["in.csv:60003:", "--encoding"])

    def test_invalid_utf8(self):
        for bad in (b"\xc0\xaf", b"\xed\xa0\x80", b"\xf4\x90\x80\x80", b"\xe0\x80\x80",
                    b"\xe2\x82"):
            self.refuse(b"k,v\na,1\nb," + bad + b"\n", "--encoding", "utf-8", env=in_chunks_of(1),
                        saying=["in.csv:3:"])

    def test_files_that_are_not_text(self):
        self.refuse(b"PK\3\4" + bytes(50), saying=["workbook"])
        self.refuse(b"\xfd7zXZ\0" + bytes(50), saying=["xz -dc"])
        self.refuse(b"SQLite format 3\0" + bytes(50), saying=["SQLite"])
        self.refuse(bytes(16) + b"\xde\xc0\xef\xbe" + bytes(50), saying=["mdb_dump -n FILE"])

    def test_a_directory(self):
        self.assertIn("Is a directory", self.artload(".", INDEX, status=2))
        self.write("data.mdb", "")
        self.assertIn("mdb_dump DIRECTORY", self.artload(".", INDEX, status=2))

    def test_texts_that_are_not_tables(self):
        for data, word in (("\n<!doctype html>\n<p>404\n", "web page"), ('{"a": 1}\n', "JSON"),
                           ('\ufeff<?xml version="1.0"?>\n', "XML"),
                           ("version https://git-lfs.github.com/spec/v1\nsize 1\n", "LFS")):
            self.refuse(data, saying=[word, "--format csv"])
        self.check("<html>,n\na,1\n", table=[["<html>", "n"], ["a", "1"]], options=["--format=csv"])


if __name__ == "__main__":
    unittest.main()
