using System.Text.Unicode;
using Control.Runtime;

namespace Control.Native;

/// <summary>A call that is refused, with the code that its caller gets.</summary>
internal sealed class CallException(ErrorCode code, string message) : Exception(message)
{
    /// <summary>MPC_MESSAGE_BYTES of c/core.h.</summary>
    public const int MessageBytes = 2048;

    public ErrorCode Code => code;

    /// <summary>Turns any exception into a code, and a message in the caller's buffer.</summary>
    public static unsafe ErrorCode Report(Exception failure, byte* message)
    {
        Write(failure.Message, message);
        return failure switch
        {
            CallException refused => refused.Code,
            InputException or IOException or UnauthorizedAccessException => ErrorCode.Input,
            _ => ErrorCode.System,
        };
    }

    /// <summary>Writes as many whole characters as fit.</summary>
    public static unsafe void Write(string text, byte* message)
    {
        Utf8.FromUtf16(text, new Span<byte>(message, MessageBytes - 1), out _, out int written);
        message[written] = 0;
    }
}
