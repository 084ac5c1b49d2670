"""The layouts in which agencies and web sites publish. The values are made up."""

import pytest

MONTHS = "Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec"
YEAR = ",".join(f"{month}.5" for month in range(1, 13))

# Content; then a column, its first and last date, and its values.
DOWNLOADS = {
    "FRED": ("observation_date,GDP\n1947-01-01,1.5\n1947-04-01,.\n1947-07-01,2.5\n", "GDP", "1947Q1", "1947Q3"),
    "FRED text": (
        "Title:       Rate\nDate Range:  1948-01-01 to 1948-03-01\nNotes:       People of 16 years and older\n\n"
        "DATE        VALUE\n1948-01-01    1.5\n1948-02-01      .\n1948-03-01    2.5\n",
        "VALUE",
        "1948-01",
        "1948-03",
    ),
    "FRED-MD": ("sasdate,RPI\nTransform:,5\n11/1/1959,1.5\n12/1/1959,\n1/1/1960,2.5\n,\n", "RPI", "1959-11", "1960-01"),
    "NOAA GML": (
        "# Carbon dioxide\n#\n# year month decimal average\n 1958 11 1958.875 1.5\n 1958 12 1958.958 NaN\n"
        " 1959  1 1959.042 2.5\n",
        "average",
        "1958-11",
        "1959-01",
    ),
    "NOAA GML, header in two lines": (
        "#      decimal  monthly\n#       date    average\n 1958 11 1958.875 1.5\n 1958 12 1958.958 NaN\n"
        " 1959  1 1959.042 2.5\n",
        "v4",
        "1958-11",
        "1959-01",
    ),
    "NOAA seasons": ("SEAS  YR  ANOM\n OND 1950  1.5\n NDJ 1950  NA\n DJF 1951  2.5\n", "ANOM", "1950-11", "1951-01"),
    "USGS": (
        "# Data for 1 site\n#\nagency_cd\tsite_no\tdatetime\tflow\tflow_cd\n5s\t15s\t20d\t14n\t10s\n"
        "USGS\t016\t2024-01-02\t1.5\tA\nUSGS\t016\t2024-01-03\t\t\nUSGS\t016\t2024-01-04\t2.5\tA:e\n",
        "flow",
        "2024-01-02",
        "2024-01-04",
    ),
    "DWD": (
        "STATIONS_ID;MESS_DATUM; TMK;eor\n  433;20240102;  1.5;eor\n  433;20240103;  ;eor\n  433;20240104;  2.5;eor\n",
        "TMK",
        "2024-01-02",
        "2024-01-04",
    ),
    "BLS": (
        "series_id\tyear\tperiod\tvalue\nCU0 \t2020\tM11\t 1.5\nCU0 \t2020\tM12\t -\nCU0 \t2021\tM01\t 2.5\n",
        "value",
        "2020-11",
        "2021-01",
    ),
    "Eurostat TSV": (
        "freq,geo\\TIME_PERIOD\t2019-Q1 \t2019-Q2 \t2019-Q3 \t2019-Q4 \nQ,DE\t1.5 \t: c\t: \t2.5 p\n"
        "Q,FR\t1 \t2 \t3 \t4 \n",
        "DE",
        "2019Q1",
        "2019Q4",
    ),
    "SDMX": (
        "LAST UPDATE,geo,TIME_PERIOD,OBS_VALUE\n01/02/24 23:00:00,DE,2000,1.5\n01/02/24 23:00:00,DE,2001,2.5\n",
        "OBS_VALUE",
        "2000",
        "2001",
    ),
    "ECB": ("Date,USD,\n2024-01-04,2.5,\n2024-01-03,N/A,\n2024-01-02,1.5,\n", "USD", "2024-01-02", "2024-01-04"),
    "Bundesbank": (
        '"";KURS;KURS_FLAGS\nDezimalstellen;4;\nStand vom;02.01.2024 15:58:01 Uhr;\n2024-01-02;1,5;\n'
        "2024-01-03;.;Kein Wert\n2024-01-04;2,5;\n",
        "KURS",
        "2024-01-02",
        "2024-01-04",
    ),
    "Destatis": (
        "Tabelle\n;;Preisindex\n;;2020=100\n2022;November;1,5\n2022;Dezember;...\n2023;Januar;2,5\n____\n© Amt\n",
        "Preisindex",
        "2022-11",
        "2023-01",
    ),
    "World Bank": (
        '"Data Source","Indicators",\n\n"Country Name","Code","1960","1961","1962","1963",\n'
        '"Korea, Rep.","KOR","1.5","","","2.5",\n"Peru","PER","1","2","3","4",\n',
        "Korea, Rep.",
        "1960",
        "1963",
    ),
    "Yahoo": (
        "Date,Adj Close,Volume\n2024-01-05,1.5,8\n2024-01-08,null,null\n2024-01-09,2.5,9\n",
        "Adj Close",
        "2024-01-05",
        "2024-01-09",
    ),
    "yfinance": (
        "Price,Close,Close,Volume,Volume\nTicker,A,B,A,B\nDate,,,,\n2024-03-08 00:00:00-05:00,1,1.5,1,1\n"
        "2024-03-11 00:00:00-04:00,1,2.5,1,1\n",
        "Close_B",
        "2024-03-08",
        "2024-03-11",
    ),
    "ENTSO-E": (
        "MTU,Price\n13.01.2024 00:00 - 13.01.2024 01:00,1.5\n13.01.2024 01:00 - 13.01.2024 02:00,2.5\n",
        "Price",
        "2024-01-13 00:00",
        "2024-01-13 01:00",
    ),
    "German Excel": (
        "Umsatz;;\r\n;;\r\nMonat;Erlös;\r\nMrz 23;1,50 €;\r\nApr 23;#NV;\r\nMai 23;2,50 €;\r\nSumme;4,00 €;\r\n".encode(
            "cp1252"
        ),
        "Erlös",
        "2023-03",
        "2023-05",
    ),
    "French Excel": ("Période;Taux\njuil.-23;1,5 %\naoût-23;2,5 %\n".encode("cp1252"), "Taux", "2023-07", "2023-08"),
    "R": ('"x"\n"1" 1.5\n"2" NA\n"3" 2.5\n', "x", "1", "3"),
}


@pytest.mark.parametrize("name", DOWNLOADS)
def test_a_download_is_read_as_it_is(read, name):
    content, column, first, last = DOWNLOADS[name]
    table = read(content, **({"dates": "mdy"} if name == "FRED-MD" else {}))
    assert table[column].dropna().tolist() == [1.5, 2.5]
    assert (str(table.index[0]), str(table.index[-1])) == (first, last)


def test_years_by_months(read, said):
    content = f"Means\nYear,{MONTHS},J-D\n1880,{YEAR},6\n1881,13.5{',***' * 12}\n"
    assert "--stack" in said(read(content))
    table = read(content, stack=True)
    assert table["value"].tolist() == [month + 0.5 for month in range(1, 14)]
    assert (str(table.index[0]), str(table.index[-1])) == ("1880-01", "1881-01")
    assert "left out the column 'J-D'" in said(table)


def test_years_by_months_without_a_header(read, refusal):
    content = f" 1948 1950\n1948,{YEAR}\n1949,{YEAR}\n1950,1.5{',-99.99' * 11}\n -99.99\n An index\n".replace(",", "  ")
    table = read(content, stack=True, missing=-99.99)
    assert (len(table), str(table.index[-1]), table["value"].iloc[13]) == (25, "1950-01", 2.5)
    assert "each month or quarter" in refusal("year,a,b\n2000,1,2\n", stack=True)


def test_a_second_table_names_the_options_that_read_each(read, refusal):
    content = ",RF\n192611,1.5\n192612,2.5\n192701,3.5\n\n Annual factors\n,RF\n1927,7.5\n1928,8.5\n1929,9.5\n"
    assert "row 6. Read the first with footer=5 (--footer 5), or the second with skip=5" in refusal(content)
    assert read(content, footer=5)["RF"].tolist() == [1.5, 2.5, 3.5]
    assert read(content, skip=5)["RF"].tolist() == [7.5, 8.5, 9.5]


def test_years_above_months_name_the_row_to_start_at(read, refusal):
    content = "Title,CPI\n1988,1\n1989,2\n1988 JAN,3\n1988 FEB,4\n1988 MAR,5\n"
    assert "--skip 3" in refusal(content)
    assert read(content, skip=3)["v2"].tolist() == [3, 4, 5]
