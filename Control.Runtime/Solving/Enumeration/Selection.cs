namespace Control.Runtime.Solving.Enumeration;

/// <summary>Hoare's selection.</summary>
internal static class Selection
{
    /// <summary>Moves the value of a rank to that index, with none larger before it, and returns it.</summary>
    public static double Smallest(Span<double> values, int rank)
    {
        for (int low = 0, high = values.Length - 1; low < high;)
        {
            double pivot = values[rank];
            int left = low;
            int right = high;
            while (left <= right)
            {
                while (values[left] < pivot)
                {
                    left++;
                }

                while (values[right] > pivot)
                {
                    right--;
                }

                if (left <= right)
                {
                    (values[left], values[right]) = (values[right], values[left]);
                    left++;
                    right--;
                }
            }

            low = right < rank ? left : low;
            high = rank < left ? right : high;
        }

        return values[rank];
    }
}
