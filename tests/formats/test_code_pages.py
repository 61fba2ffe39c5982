"""Made-up tables of people, saved in the usual Windows code page of their language."""

# ruff: noqa: RUF001
import random

import pytest

from graphlode.errors import InputError
from graphlode.formats.load_findings import Findings
from graphlode.formats.read.text import TextFile

# For each language: its code page, some names, and some places.
WESTERN = {
    "French": "cp1252|Hélène François Benoît Zoé Michèle Jérôme Anaïs|Orléans Nîmes Besançon Sète",
    "German": "cp1252|Müller Jürgen Schäfer Groß Köhler Bär Weiß|Köln Düsseldorf Gießen Lübeck",
    "Spanish": "cp1252|Muñoz José García Peña Martínez Raúl Ibáñez|Málaga León Logroño Cádiz",
    "Portuguese": "cp1252|João Conceição Antônio Inês Simões Luís Araújo|Évora Belém Goiânia",
    "Italian": "cp1252|Niccolò Mosè Calà Totò Giosuè Pirrò Noè|Forlì Cantù Cefalù Nardò",
    "Danish": "cp1252|Søren Bjørn Kjær Åse Jørgen Møller Lærke|Århus Køge Næstved Hillerød",
    "Swedish": "cp1252|Åsa Björk Håkan Sjöberg Märta Lindström Pär|Malmö Växjö Umeå Gävle",
    "English": "cp1252|O’Neil Zoë Renée “Bud” D’Arcy Chloë Brontë|£5 20°C €12 1990–95",
}
OTHERS = {
    "Polish": "cp1250|Michał Wałęsa Dąbrowski Józef Woźniak Żaneta Jaś|Łódź Kraków Gdańsk Płock",
    "Czech": "cp1250|Dvořák Jiří Černý Tomáš Růžička Zdeněk Novák|Plzeň Děčín Třebíč Zlín",
    "Hungarian": "cp1250|László Győző Szűcs Kovács Erdős Gergő Tünde|Győr Pécs Gödöllő Tát",
    "Croatian": "cp1250|Kovačić Đuro Babić Željko Perić Miloš Jurić|Šibenik Čakovec Poreč Križevci",
    "Turkish": "cp1254|Yılmaz Şahin Çağla Öztürk Doğan Ayşe Işık|İzmir Muğla Eskişehir Niğde",
    "Russian": "cp1251|Иван Петрова Сергей Ольга Кузнецов Юлия Фёдор|Москва Казань Пермь Уфа",
    "Ukrainian": "cp1251|Олексій Ірина Шевченко Євген Ганна Тарас Бойко|Київ Львів Одеса Суми",
    "Greek": "cp1253|Γιώργος Μαρία Νίκος Ελένη Δημήτρης Σοφία Κώστας|Αθήνα Πάτρα Βόλος Χανιά",
    "Hebrew": "cp1255|דוד שרה משה רחל יוסף מרים אברהם|חיפה ירושלים אילת נתניה",
    "Arabic": "cp1256|محمد فاطمة أحمد ليلى خالد مريم يوسف|القاهرة دمشق بيروت عمان",
    "Japanese": "cp932|佐藤 鈴木 高橋 田中 さくら ケン 渡辺|東京 大阪 札幌 名古屋",
    "Chinese": "gbk|王伟 李娜 张敏 刘洋 陈静 杨军 赵丽|北京 上海 广州 成都",
    "Taiwanese": "cp950|陳怡君 林志明 黃淑芬 張家豪 李雅婷 王俊傑 吳美玲|台北 高雄 新竹 花蓮",
    "Korean": "cp949|김민준 이서연 박지훈 최수빈 정하은 강도윤 윤지우|서울 부산 대구 인천",
}


def tables(language, rows, share):
    """Some tables in which this share of the cells is in the language, and the rest is ASCII."""
    encoding, *columns = (WESTERN | OTHERS)[language].split("|")
    for seed in range(6):
        chance = random.Random(seed)
        lines = ["id,name,place", f"0,{chance.choice(columns[0].split())},Rome"]
        for row in range(1, rows):
            cells = [
                chance.choice(c.split()) if chance.random() < share else "Lee" for c in columns
            ]
            lines.append(",".join([str(row), *cells]))
        yield "\n".join(lines), encoding


def outcomes(path, language, rows, share):
    found = set()
    for text, encoding in tables(language, rows, share):
        path.write_bytes(text.encode(encoding))
        try:
            found.add("right" if TextFile(path, None, Findings()).text() == text else "wrong")
        except InputError as error:
            assert "--encoding" in str(error)
            found.add("refused")
    return found


@pytest.mark.parametrize("language", WESTERN)
@pytest.mark.parametrize(("rows", "share"), [(1, 0), (8, 0.3), (500, 0.01), (60, 0.8)])
def test_a_western_table_is_read_however_few_its_accents(tmp_path, language, rows, share):
    assert outcomes(tmp_path / "t.csv", language, rows, share) == {"right"}


@pytest.mark.parametrize("language", OTHERS)
def test_another_code_page_is_read_if_it_is_clear_and_else_refused(tmp_path, language):
    full = outcomes(tmp_path / "t.csv", language, 60, 0.8)
    # The library scores these few Greek and Japanese words nearly alike in a second code page.
    unsure = {"refused"} if language in ("Greek", "Japanese") else set()
    assert full - unsure == {"right"}
    for rows, share in (1, 0), (8, 0.3), (500, 0.01):
        assert "wrong" not in outcomes(tmp_path / "t.csv", language, rows, share)
