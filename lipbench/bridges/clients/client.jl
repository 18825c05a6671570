# Runs methods for lipbench. lipbench/bridges/protocol.py describes the messages.
module LipbenchClient

using Random

const INPUT = open(ENV["LIPBENCH_READ"], "r")
const OUTPUT = open(ENV["LIPBENCH_WRITE"], "w")

struct Oracle <: Function
    name::String
end

function (oracle::Oracle)(arguments...)
    if oracle.name == "sample_gradient" && last(arguments) isa AbstractArray{Bool}
        arguments = (first(arguments), findall(last(arguments)))
    end
    send(encode(Any["call", oracle.name, arguments...]))
    kind, results... = receive()
    kind == "stop" && error(results[1])
    isempty(results) ? nothing : length(results) == 1 ? results[1] : Tuple(results)
end

encode(text::AbstractString) = Float64[1; ncodeunits(text); codeunits(text)]
encode(number::Real) = Float64[0, 0, number]
encode(array::AbstractArray{<:Real}) = Float64[0; ndims(array); size(array)...; vec(reversed(Array(array)))]
encode(values::Union{Vector{Any},Tuple}) = reduce(vcat, map(encode, values); init=Float64[2, length(values)])
encode(other) = error("lipbench takes real numbers and arrays of them, and was given a $(typeof(other))")

reversed(array) = permutedims(array, ndims(array):-1:1)

function decode!(body::Vector{Float64})
    kind, count = popfirst!(body), Int(popfirst!(body))
    next!(n) = splice!(body, 1:n)
    if kind == 0
        shape = Int.(next!(count))
        count == 0 ? popfirst!(body) : reversed(reshape(next!(prod(shape)), reverse(shape)...))
    elseif kind == 1 || kind == 6
        (kind == 1 ? identity : Oracle)(String(UInt8.(next!(count))))
    elseif kind == 2
        Any[decode!(body) for _ in 1:count]
    elseif kind == 3
        (; Pair{Symbol,Any}[Symbol(decode!(body)) => decode!(body) for _ in 1:count]...)
    else
        kind == 4 ? count : count != 0
    end
end

send(body) = (write(OUTPUT, Float64(length(body)), body); flush(OUTPUT))
receive() = decode!(read!(INPUT, Vector{Float64}(undef, Int(read(INPUT, Float64)))))

const LOADED = Set{String}()

function serve(command, file, problem, tolerance, parameters, seed)
    cd(dirname(file))
    file in LOADED || (Base.include(Main, file); push!(LOADED, file))
    method = Base.invokelatest(getfield, Main, Symbol(splitext(basename(file))[1]))
    if command == "prepare"
        precompile(method, (typeof(problem), Float64))
        precompile(Core.kwcall, (typeof(parameters), typeof(method), typeof(problem), Float64))
        return Any[]
    end
    Random.seed!(seed)
    result = Base.invokelatest(method, problem, tolerance; parameters...)
    wanted = haskey(problem, :multiplier0) || haskey(problem, :y0) ? 2 : 1
    result isa Union{Tuple,NamedTuple} ? Any[Iterators.take(result, wanted)...] : Any[result]
end

function located(failure, trace)
    text = first(split(sprint(showerror, failure), r"\n+(Closest candidates|Stacktrace)"))
    for frame in stacktrace(trace)
        file = string(frame.file)
        if isabspath(file) && isfile(file) && file != @__FILE__() && !occursin("share/julia", file)
            return "$(basename(file)):$(frame.line): $text"
        end
    end
    String(text)
end

function main()
    for argument in (zeros(2), zeros(2, 2), 1.0, [1, 2])
        decode!(encode(Any["compile the client", argument]))
    end
    foreach(kinds -> precompile(Oracle(""), kinds), ((Vector{Float64},), (Vector{Float64}, Float64)))
    while !eof(INPUT)
        request = receive()
        reply = try
            encode(Any["return", serve(request...)...])
        catch failure
            encode(Any["error", located(failure, catch_backtrace())])
        end
        send(reply)
    end
end

end

LipbenchClient.main()
