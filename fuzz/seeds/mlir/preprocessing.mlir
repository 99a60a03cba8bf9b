!c = !lwe.lwe_ciphertext<ring = <1 + x**8>>
!p = !lwe.lwe_plaintext<ring = <1 + x**8>>
func.func @f(%x: !c) -> !c {
  %i = arith.constant 1 : index
  %h = arith.constant 0.25 : f32
  %k = arith.constant dense<[[0.5, 0.0], [0.25, 0.125]]> : tensor<2x2xf32>
  %q = math.sqrt %k : tensor<2x2xf32>
  %v = tensor.extract_slice %q[0, %i] [1, %i] [1, 1] : tensor<2x2xf32> to tensor<1x?xf32>
  %u = tensor.insert_slice %v into %k[1, 0] [1, %i] [1, 1] : tensor<1x?xf32> into tensor<2x2xf32>
  %d = tensor.pad %u low[0, 1] high[0, 1] {
  ^bb0(%a: index, %b: index):
    tensor.yield %h : f32
  } : tensor<2x2xf32> to tensor<2x4xf32>
  %s = preprocessing.empty : <!p>
  %w = lwe.rlwe_encode %u <level = 1> : tensor<2x2xf32> -> !p
  preprocessing.store %w, %s[%i] site 0<!p> : !p, <!p>
  %l = preprocessing.load %s[%i] site 0<!p> : <!p>, !p
  %t = kernel.prepare_linear_transform %d <diagonal_indices = [3], source_row_indices = [1]> : tensor<2x4xf32> -> <slots = 4>
  %0 = kernel.apply_linear_transform %x, %t : !c, <slots = 4> -> !c
  %1 = ckks.mul_plain %0, %l : (!c, !p) -> !c
  %y = kernel.eval_chebyshev %1 <coefficients = [0.5, 1.0, 0.25]> : !c -> !c
  return %y : !c
}
