using System.Globalization;

namespace RandSketch.Mpi;

/// <summary>
/// Holds a job to what its launcher says in the environment. A rank that cannot reach its launcher takes itself for the
/// only one, with no error, and would pass off its own rows' result as that of all.
/// </summary>
internal static class Launcher
{
    private const string OpenMpiSize = "OMPI_COMM_WORLD_SIZE";
    private const string SlurmSize = "SLURM_STEP_NUM_TASKS";

    // The first that is set speaks for the job. Slurm's is last, since other launchers run inside its steps. Its
    // SLURM_NTASKS describes the allocation, in which one process may well run alone.
    private static readonly string[] Sizes =
    [
        "PMI_SIZE",
        OpenMpiSize,
        "MV2_COMM_WORLD_SIZE",
        "MPI_LOCALNRANKS",
        SlurmSize,
    ];

    // PMIx gives no size, but a rank's number still bounds it.
    private static readonly string[] Ranks = ["PMI_RANK", "PMIX_RANK"];

    /// <summary>Call before MPI starts.</summary>
    public static void RefuseOpenMpi()
    {
        if (Number(OpenMpiSize) > 1)
        {
            throw new IOException(
                "This job was started by Open MPI, whose binary interface differs. "
                    + "Start it with MPICH's launcher, which Debian calls mpiexec.mpich."
            );
        }
    }

    /// <summary>Why a job of this size lacks some of the ranks that were started, or null if it lacks none.</summary>
    public static string? FindLostRanks(int size)
    {
        if (Evidence(size) is not { } variable)
        {
            return null;
        }

        string remedy =
            variable == SlurmSize
                ? "Pass --mpi=pmi2 to srun, or use MPICH's mpiexec."
                : "Use the launcher that was built with this MPI library, or another build of MPICH.";
        return $"The launcher started more ranks than MPI found: {variable} is {Number(variable)}, but this job has "
            + $"{size}. The ranks cannot reach one another, so they would not share their rows. {remedy}";
    }

    private static string? Evidence(int size)
    {
        string? stated = Array.Find(Sizes, name => Number(name) is not null);
        if (stated is null)
        {
            return Array.Find(Ranks, name => Number(name) >= size);
        }

        // Under srun --pty, only the first task has the terminal, and what is typed there runs alone.
        bool isInteractive = stated == SlurmSize && Number("SLURM_PTY_PORT") is not null;
        return Number(stated) > size && !isInteractive ? stated : null;
    }

    private static int? Number(string variable) =>
        int.TryParse(Environment.GetEnvironmentVariable(variable), CultureInfo.InvariantCulture, out int number)
            ? number
            : null;
}
