using System.Security.Cryptography;
using Control.Runtime;

namespace Control.Tests.Native;

public sealed class Sha256Tests
{
    [Fact]
    public void The_hash_without_openssl_is_the_standard_one_at_every_length_of_padding()
    {
        byte[] data = new byte[100_000];
        new Random(1).NextBytes(data);
        Assert.All(
            Enumerable.Range(0, 200).Append(data.Length),
            length => Assert.Equal(SHA256.HashData(data.AsSpan(0, length)), Sha256.Compute(data.AsSpan(0, length))));
    }
}
