// Two dense layers with tanh between them. The weights are unencrypted arguments.
func.func @network(%x: tensor<20xf32> {secret.secret}, %w1: tensor<12x20xf32>, %b1: tensor<12xf32>,
                   %w2: tensor<3x12xf32>) -> tensor<3xf32> {
  %sums = linalg.matvec ins(%w1, %x : tensor<12x20xf32>, tensor<20xf32>)
      outs(%b1 : tensor<12xf32>) -> tensor<12xf32>
  %hidden = math.tanh %sums {degree = 15 : i32, domain_lower = -2.0 : f64, domain_upper = 2.0 : f64}
      : tensor<12xf32>
  %zeros = arith.constant dense<0.0> : tensor<3xf32>
  %scores = linalg.matvec ins(%w2, %hidden : tensor<3x12xf32>, tensor<12xf32>)
      outs(%zeros : tensor<3xf32>) -> tensor<3xf32>
  return %scores : tensor<3xf32>
}
