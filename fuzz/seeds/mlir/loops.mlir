#r = #polynomial.ring<polynomialModulus = <1 + x**8>>
!c = !lwe.lwe_ciphertext<ring = #r>
!p = !lwe.lwe_plaintext<ring = #r>
func.func private @two(%i: index) -> (index, i1) {
  %c2 = arith.constant 2 : index
  %r = arith.remsi %i, %c2 : index
  %t = arith.cmpi slt, %i, %c2 : index
  return %r, %t : index, i1
}
func.func @main(%x: !c, %n: i32) -> !c {
  %c0 = arith.constant 0 : index
  %c3 = arith.constant 3 : index
  %e = tensor.empty() : tensor<3xf64>
  %v:2 = affine.for %i = 0 to 3 iter_args(%t = %e, %a = %x) -> (tensor<3xf64>, !c) {
    %q:2 = call @two(%i) : (index) -> (index, i1)
    %f = arith.sitofp %n : i32 to f64
    %g = arith.addf %f, %f : f64
    %u = tensor.insert %g into %t[%q#0] : tensor<3xf64>
    %b = scf.if %q#1 -> (!c) {
      %o = ckks.rotate %a, %i : index : !c
      scf.yield %o : !c
    } else {
      scf.yield %a : !c
    }
    affine.yield %u, %b : tensor<3xf64>, !c
  }
  scf.for %j = %c0 to %c3 step %c3 { }
  %w = lwe.rlwe_encode %v#0 : tensor<3xf64> -> !p
  %y = ckks.add_plain %v#1, %w : (!c, !p) -> !c
  return %y : !c
}
