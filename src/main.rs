fn main() -> std::process::ExitCode {
    ugks_mpi::main()
}
