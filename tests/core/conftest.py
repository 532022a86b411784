import pytest

from ull_spark._core.registers import select_avx2


@pytest.fixture(params=["avx2", "portable"])
def either_loop(request):
    wanted = request.param == "avx2"
    if select_avx2(wanted) != wanted:
        pytest.skip("this CPU has no AVX2")
    yield
    select_avx2(True)
