// No argument is marked as secret, and each takes three ciphertexts.
func.func @pair(%a: tensor<40x70xf32>, %b: tensor<40x70xf32>)
    -> (tensor<40x70xf32>, tensor<40x70xf32>) {
  %product = arith.mulf %a, %b : tensor<40x70xf32>
  %difference = arith.subf %a, %b : tensor<40x70xf32>
  return %product, %difference : tensor<40x70xf32>, tensor<40x70xf32>
}
