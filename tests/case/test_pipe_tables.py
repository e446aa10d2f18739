"""Routes and sizes of pipe in tables."""

import openpyxl
import pytest
import yaml

from hen_retrofit.case.load import load_case
from hen_retrofit.model.park import PipeRoute, PipeSize
from tests.case.helpers import CASES, henr, problems

STREAMS = "Plant,Stream,Ts,Tt,CP\nWorks,H,145,60,90\nDairy,C,60,110,45\nTown,C,50,90,100\n"
ROUTES = "From,To,Length (m)\nWorks,Dairy,700\nWorks,Town,2900\n"
SIZES = "Size,Bore (mm),Price ($/m),Loss (W/mK)\nDN80,82.5,1000,0.242\n"
EXPECTED = (PipeRoute("Works", "Dairy", 700), PipeRoute("Works", "Town", 2900))


def naming(folder, **tables):
    data = yaml.safe_load((CASES / "pipes.yaml").read_text())
    for key, text in tables.items():
        (folder / f"{key}.csv").write_text(text, encoding="utf-8")
        data["loop"][key] = f"{key}.csv"
    (folder / "case.yaml").write_text(yaml.safe_dump(data))
    return folder / "case.yaml"


def imported(folder, *texts, options=()):
    paths = [folder / f"table{k}.csv" for k in range(len(texts))]
    for path, text in zip(paths, texts, strict=True):
        path.write_text(text, encoding="utf-8")
    result = henr("import", *paths, "--out", folder / "out.yaml", *options)
    assert result.exit_code == 0, result.output
    return load_case(folder / "out.yaml", need_network=False)


@pytest.mark.parametrize(
    "text",
    [
        ROUTES,
        "Survey of May\n\nlength_km;FROM;to;Remark\n0,7;Works;Dairy;rack\n\n2,9;Works;Town;\n3,6;Total;;\nSource: us\n",
        "From,To,Length\n,,km\nWorks,Dairy,0.7\nWorks,Town,2900 m\n",
        'Plant A,Plant B,Distance in m\nWorks,Dairy,700.0\nWorks,Town,"2,900.0"\n',
        "km,Works,Dairy,Town\nWorks,,0.7,2.9\nDairy,,,-\nTown,,,\n",
        ",Works,Dairy,Town\nWorks,0,700,2900\nDairy,700,0,\nTown,2900,,0\n",
        "Works,Dairy,Town,Plant,Remark\n0e0,7e2,2900,Works,new\n700,0,,Dairy,\n2900,,0,Town,\n3600,700,2900,Total,\n",
        "Distances (km)\n;Works;Dairy;Town\nWorks;0;0,7;2,9\nDairy;0;0;x\nTown;0;x;0\n",
    ],
)
def test_layouts_of_routes(text, tmp_path):
    assert load_case(naming(tmp_path, routes=text)).loop.park.routes == EXPECTED
    assert imported(tmp_path, STREAMS, text).loop.park.routes == EXPECTED


def test_sizes_in_other_units(tmp_path):
    case = load_case(naming(tmp_path, pipes="DN;Inner diameter [in];Cost per ft (€);Heat loss\n100;4;304,8;0,25\n"))
    assert case.loop.park.sizes == {"DN100": PipeSize(101.6, 1000, 0.25)}
    assert case.currency == "€"


def test_all_tables_in_one_file(tmp_path):
    case = imported(tmp_path, f"Routes\n{ROUTES}\n{STREAMS}\nSizes\n{SIZES}", options=["--electricity-price", 700])
    assert list(case.plants) == ["Works", "Dairy", "Town"]
    assert (case.loop.park.routes, list(case.loop.park.sizes)) == (EXPECTED, ["DN80"])
    assert case.loop.park.surroundings[0].electricity_price == 700
    assert not {"loop.pipes", "electricity.price"} & case.assumed.keys()


def test_what_import_assumes_beside_routes(tmp_path):
    case = imported(tmp_path, STREAMS, ROUTES)
    assert {"loop.pipes", "electricity.price", "loop.h"} <= case.assumed.keys()
    assert not [key for key in case.assumed if key.endswith(("connection", "cost_per_fcp"))]
    assert case.loop.cost_per_fcp == 0


def test_import_keeps_junctions(tmp_path):
    routes = "From,To,Length\nWorks,Diary,100\nDiary,Dairy,100\nDairy,Town,100\n"
    case = imported(tmp_path, STREAMS, routes, options=["--junction", "Diary", "--plants", "Works,Town"])
    assert case.loop.park.places == ("Works", "Diary", "Dairy", "Town")


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in (["From", "To", "Length", "Price factor"], ["Works", "Dairy", 700, 1.5], [None, "Town", 2900]):
        book.active.append(row)
    book.active.merge_cells("A2:A3")
    book.active["D2"].number_format = "0%"
    book.save(tmp_path / "park.xlsx")
    path = naming(tmp_path, routes="")
    path.write_text(path.read_text().replace("routes.csv", "park.xlsx"))
    assert load_case(path).loop.park.routes == (PipeRoute("Works", "Dairy", 700, 1.5), EXPECTED[1])


def test_a_length_in_another_table_makes_no_routes(tmp_path):
    streams = "Plant,Stream,Ti,To,CP,Length (m)\nWorks,H,145,60,90,5\nDairy,C,60,110,45,6\n"
    assert imported(tmp_path, streams).loop.park is None


@pytest.mark.parametrize(
    ("key", "text", "line", "words"),
    [
        ("routes", ROUTES.replace("2900", "-5"), 3, "must be positive"),
        ("routes", ROUTES.replace("2900", ""), 3, "is missing"),
        ("routes", ROUTES.replace("2900", "far"), 3, "not a number"),
        ("routes", ROUTES.replace("Town", "Towm"), 3, "Did you mean 'Town'?"),
        ("routes", ROUTES.replace("2900", '"2,900"'), 3, "may mean"),
        ("routes", ROUTES.replace(",", ";").replace("2900", "2.900"), 3, "may mean 2.9 or 2900"),
        ("routes", ",Works,Dairy,Town\nWorks,,700,2900\nDairy,750,,\nTown,,,\n", 3, "a second route"),
        ("routes", ",Works,Dairy,Town\nMill,0,7,29\nDairy,7,0,\nTown,29,,0\n", 2, "spell them alike"),
        ("pipes", "Size,Bore,Price\nDN80,82.5,1000\n", 1, "has no column Loss"),
        ("pipes", f"{SIZES}DN80,80,900,0.2\n", 3, "duplicate size"),
        ("pipes", SIZES.replace("W/mK", "W/m"), 2, "W/mK"),
    ],
)
def test_a_fault_names_its_row(key, text, line, words, tmp_path):
    (problem,) = problems(naming(tmp_path, **{key: text}))
    assert (problem.file, problem.line) == (str(tmp_path / f"{key}.csv"), line)
    assert words in f"{problem.message} {problem.remedy}"
