#r = #polynomial.ring<polynomialModulus = <1 + x**8>>
!c = !lwe.lwe_ciphertext<ring = #r>
!p = !lwe.lwe_plaintext<ring = #r>
func.func @f(%x: tensor<2x!c>, %yes: i1) -> tensor<2x!c> {
  %c1 = arith.constant 1 : index
  %a = arith.constant dense_resource<blob> : tensor<2xi16>
  %b = arith.constant dense_resource<__elided__> : tensor<2x2xi16>
  %m = linalg.broadcast ins(%a : tensor<2xi16>) outs(%b : tensor<2x2xi16>) dimensions = [0]
  %n = tensor.insert_slice %a into %b[%c1, 0] [1, 2] [1, 1] : tensor<2xi16> into tensor<2x2xi16>
  %o = tensor_ext.rotate %n, %c1 : tensor<2x2xi16>, index
  %s = arith.select %yes, %m, %o : tensor<2x2xi16>
  %t = tensor.collapse_shape %s [[0, 1]] : tensor<2x2xi16> into tensor<4xi16>
  %w = lwe.rlwe_encode %t : tensor<4xi16> -> tensor<2x!p>
  %e = tensor.extract %x[%c1] : tensor<2x!c>
  %r = ckks.bootstrap %e : !c -> !c
  %l = tensor.from_elements %e, %e : tensor<2x!c>
  %k = tensor.splat %e : tensor<2x!c>
  %y = ckks.mul_plain %l, %w : (tensor<2x!c>, tensor<2x!p>) -> tensor<2x!c>
  return %y : tensor<2x!c>
}
{-# dialect_resources: { builtin: { blob: "0x020000000100FEFF" } } #-}
