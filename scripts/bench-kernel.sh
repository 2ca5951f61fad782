#!/usr/bin/env bash
# Times the networks' matrix product on one core, beside gonum and OpenBLAS. Needs libopenblas-dev.
. scripts/common.sh
go test ./study/internal/kernel -run '^$' -bench Product -cpu 1 | grep GFLOPS
cat >"$work/blas.c" <<'C'
#include <cblas.h>
#include <stdio.h>
#include <time.h>
static float x[128 * 200], w[200 * 200], y[128 * 200];
int main(void) {
  const int rounds = 20000;
  const clock_t began = clock();
  for (int i = 0; i < rounds; i++) cblas_sgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, 128, 200, 200, 1, x, 200, w, 200, 1, y, 200);
  printf("OpenBLAS, %s kernel: %.0f GFLOPS\n", openblas_get_corename(), 2e-9 * 128 * 200 * 200 * rounds * CLOCKS_PER_SEC / (clock() - began));
}
C
gcc -O2 -o "$work/blas" "$work/blas.c" -lopenblas
# An OpenBLAS older than the processor falls back to a slow kernel, so its best ones are also named.
for kernel in Haswell SkylakeX; do OPENBLAS_CORETYPE=$kernel OPENBLAS_NUM_THREADS=1 "$work/blas" || true; done
