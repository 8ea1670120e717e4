"""Encodings, named and detected."""

import random
import subprocess
import unicodedata
import unittest

from loading import PLAIN, TABLE, InputTest, needs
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
        self.refuse(b"SQLite format 3\0" + bytes(50), saying=["SQLite"])

    def test_the_data_file_of_every_lmdb(self):
        for page_header in (12, 16, 24):
            data = bytes(page_header) + b"\xde\xc0\xef\xbe\3" + bytes(8192)
            self.refuse(data, saying=["LMDB", "mdb_dump -n FILE"])
            self.assertIn("LMDB", self.artload("-", "in.csv", stdin=PLAIN, status=3))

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


class Marks(InputTest):
    """Encodings in which a byte's meaning depends on its neighbours."""

    def check_words(self, encoding, pairs):
        """Each pair is a word's bytes and its text."""
        rows = b"".join(b"%04d,%s\n" % (i, data) for i, (data, _) in enumerate(pairs))
        table = [["k", "v"]] + [[f"{i:04}", text] for i, (_, text) in enumerate(pairs)]
        self.check(b"k,v\n" + rows.rstrip(b"\n"), table=table, options=["--encoding", encoding])

    def test_vietnamese_is_stored_as_it_is_typed(self):
        words = [f"t{vowel}{tone}{end}" for vowel in "aăâeêioôơuưyAĂÂEÊIOÔƠUƯY"
                 for tone in "\u0300\u0301\u0303\u0309\u0323" for end in ("n", "")]
        words += ["\u0301", "q\u0323", "Đà"]
        pairs = [(word.encode("cp1258"), unicodedata.normalize("NFC", word)) for word in words]
        self.check_words("windows-1258", pairs)

    def test_names_and_offsets_in_vietnamese(self):
        data = "tê\u0323n,v\nViê\u0323t,1\nb,2\n".encode("cp1258")
        self.load(data, "--encoding", "cp1258", "--key", "tện", "--value-offset")
        self.assertEqual(self.rows("--get", "Việt")[1], ["Việt", "7"])

    def test_hebrew_points_stay_apart_as_they_are_typed(self):
        letters = [chr(letter) for letter in range(0x5D0, 0x5EB)]
        words = [letter + point for letter in letters
                 for point in ("\u05b7", "\u05b9", "\u05bc", "\u05bf", "\u05c1", "\u05bc\u05c2")]
        self.assertTrue(all(unicodedata.is_normalized("NFC", word) for word in words))
        self.check_words("cp1255", [(word.encode("cp1255"), word) for word in words])

    def test_other_stateful_encodings_agree_with_iconv(self):
        rng = random.Random(1)
        samples = {"TCVN5712-1": "Việt Nắm ữ", "ISO_6937": "Plzeň Łódź é", "TSCII": "கொ கை தமிழ்",
                   "ISO-2022-JP": "東京 abc タワー", "ISO-2022-KR": "서울 x", "UTF-7": "Zoë + 東",
                   "BIG5-HKSCS": "Ê\u0304 Ê 台北", "EUC-JISX0213": "か\u309a か 東", "IBM930": "東 A"}
        for encoding, words in samples.items():
            table = [["K", "V"]] + [[f"{i:03}", "".join(rng.choices(words.split(), k=3))]
                                    for i in range(40)]
            data = subprocess.check_output(["iconv", "-f", "UTF-8", "-t", encoding],
                                           input=to_csv(table).rstrip().encode())
            with self.subTest(encoding):
                self.check(data, table=table, options=["--encoding", encoding])


@needs("uchardet")
class Candidates(InputTest):
    def test_a_refusal_names_an_encoding_that_reads_the_file(self):
        samples = {"cp1251": "Москва столица России, большой город на реке",
                   "koi8-r": "Москва столица России, большой город на реке",
                   "cp1253": "Άρτα και Αθήνα είναι πόλεις της Ελλάδας",
                   "cp932": "東京は日本の首都です。大きな町がたくさんあります。",
                   "cp949": "서울은 대한민국의 수도이며 가장 큰 도시입니다",
                   "gbk": "北京是中国的首都，也是一个有很多人的大城市",
                   "cp1255": "ירושלים היא עיר גדולה ויש בה הרבה אנשים"}
        plain = [[f"{i:05}", "plain"] for i in range(5000)]
        for encoding, text in samples.items():
            table = [["k", "v"], *plain, ["z", text]]
            data = to_csv(table).encode(encoding)
            with self.subTest(encoding):
                self.refuse(data, saying=["in.csv:5002:", "suggest"])
                named = self.said.split("suggest ")[1].split()[0]
                self.assertEqual(self.load(data, "--encoding", named), table)

    def test_text_that_passes_as_western_gets_a_warning(self):
        data = "id,town\n1,Přerov\n2,Příbram\n3,Vsetín\n4,Mělník\n".encode("cp1250")
        self.assertEqual(self.load(data)[1], ["1", "Pøerov"])
        self.assert_said("read as Windows-1252", "may be Windows-1250", "--encoding windows-1250")

    def test_western_text_gets_none(self):
        for text in ("Müller, Größe, süß", "coração, não", "où est la forêt, déjà"):
            self.load(f'k,v\na,"{text}"\n'.encode("cp1252"))
            self.assertNotIn("may be", self.said)


if __name__ == "__main__":
    unittest.main()
