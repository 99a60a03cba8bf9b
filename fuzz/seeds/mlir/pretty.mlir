#r = #polynomial.ring<polynomialModulus = <1 + x**8>>
!c = !lwe.lwe_ciphertext<ring = #r>
!p = !lwe.lwe_plaintext<ring = #r>
module @m attributes {ckks.schemeParam = #ckks.scheme_param<logN = 3>, scheme.ckks} {
  func.func @f(%x: !c, %y: !c {a.b = 1}, %z: !p) -> (!c, !c) {
    %k = arith.constant dense<[1.0, -2.5e-1, 0x3F800000, 4.0]> : tensor<4xf32>
    %w = lwe.rlwe_encode %k {ring = #r} : tensor<4xf32> -> !p
    %0 = ckks.mul %x, %y : (!c, !c) -> !c loc("a":1:2)
    %1 = ckks.relinearize %0 {to_basis = array<i32: 0, 1>} : (!c) -> !c
    %2 = ckks.rotate %1 {static_shift = -1 : index} : !c
    %3 = ckks.sub_plain %w, %2 : (!p, !c) -> !c
    %4 = ckks.mul_plain %3, %z : (!c, !p) -> !c
    %5 = ckks.negate %4 : !c
    %6 = orion.chebyshev %x {coefficients = [0.5, 1.0], domain_start = -2.0, domain_end = 2.0} : (!c) -> !c
    return %5, %6 : !c, !c
  }
}
// -----
func.func private @g(f32) -> f32
