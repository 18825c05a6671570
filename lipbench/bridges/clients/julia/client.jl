# Starts the client. It is loaded as a package, so that Julia compiles it only once.
try
    push!(LOAD_PATH, @__DIR__)
    @eval import LipbenchClient
catch  # Julia has no folder in which it may keep compiled code.
    include("LipbenchClient.jl")
finally
    pop!(LOAD_PATH)
end

LipbenchClient.main()
