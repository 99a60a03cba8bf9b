// Four filters over each 2x2 tile of an image: its mean, and its three differences.
func.func @edges(%image: tensor<1x1x6x6xf32> {secret.secret}) -> tensor<1x4x3x3xf32> {
  %filters = arith.constant dense<[[[[0.25, 0.25], [0.25, 0.25]]], [[[1.0, -1.0], [1.0, -1.0]]],
                                   [[[1.0, 1.0], [-1.0, -1.0]]], [[[1.0, -1.0], [-1.0, 1.0]]]]>
      : tensor<4x1x2x2xf32>
  %zeros = arith.constant dense<0.0> : tensor<1x4x3x3xf32>
  %maps = linalg.conv_2d_nchw_fchw
      {dilations = dense<1> : vector<2xi64>, strides = dense<2> : vector<2xi64>}
      ins(%image, %filters : tensor<1x1x6x6xf32>, tensor<4x1x2x2xf32>)
      outs(%zeros : tensor<1x4x3x3xf32>) -> tensor<1x4x3x3xf32>
  return %maps : tensor<1x4x3x3xf32>
}
